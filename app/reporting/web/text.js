// Plain text as Plotly must be given it. Every word on a chart passes through `escapeLabel`.

const size = (text) => [...text].length;

// Spaces, and the words between them, each cut after any hyphen that has two letters on either side.
const pieces = (text) => text.split(/(\s+)/).flatMap((word) => word.match(/.*?\p{L}{2}-(?=\p{L}{2})|.+/gsu) ?? []);

// Lines of at most `width` characters, broken at spaces, after the hyphen of a word, or within a word that is too long.
export function wrap(text, width) {
  if (text.length <= width) return [text.trimEnd()];
  const lines = [""];
  for (let piece of pieces(text)) {
    while (size(lines.at(-1) + piece) > width) {
      const [room, characters] = [size(piece) > width ? width - size(lines.at(-1)) : 0, [...piece]];
      lines.push(lines.pop() + characters.slice(0, room).join(""), "");
      piece = characters.slice(room).join("").trimStart();
    }
    lines.push(lines.pop() + piece);
  }
  return lines.map((line) => line.trimEnd()).filter(Boolean);
}

// Plotly reads some HTML tags, and `%{...}` as a placeholder.
const escaped = (line) => line.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;").replace(/%\{/g, "%&#123;");

// Text that Plotly shows as it is, in lines of at most `width` characters.
export const escapeLabel = (text, width = 0) => (width ? wrap(text, width) : [text]).map(escaped).join("<br>");

export const shortened = (text, width) =>
  size(text) <= width ? text : `${[...text].slice(0, width - 1).join("").trimEnd()}…`;

export const countText = new Intl.NumberFormat("en").format;
