"""What the name of a column, or a word in it, suggests."""

import re
from functools import lru_cache

from aftcore.reading._cell_parsing import word_set

_UNITS = {
    "days": word_set("day days dy tage"),
    "weeks": word_set("week weeks wk wks wochen"),
    "months": word_set("month months mo mos mth mths mon monate"),
    "years": word_set("year years yr yrs jahre"),
}
_UNIT = "|".join(sorted(word for words in _UNITS.values() for word in words))
_FILLER = re.compile(rf"\b({_UNIT}|in|of|the|date|dt)\b")

_WHO = "(patient|subject|participant|person|individual|case|record|pat|pt|subj)"
_EVENT = (
    "(death|died|dead|deceased|relapsed?|recurrence|recurred|progression|progressed|failure|failed|arrest)"
)
_ENDPOINT = "(os|pfs|dfs|rfs|efs|ttp|tte)"
_THERAPY = r"\b(therapy|treatment|treated|tx|trt|rx|drug|dos(e|ed|ing)|\w*(chemo|therap)\w*|transplant\w*|systemic)\b"
_FLAG = "(status|flag|ind|indicator|event|observed)"
_SCAN = r"(\w+ )?(scan|mri|ct|imaging|visit|exam|examination|assessment|test)"
_BEGIN = "(start|started|begin|began|onset)"
_END = "(stop|stopped|end|ended)"

# The first pattern that any column fits decides a role. They see lower-case words parted by spaces.
_ROLES = {
    "id": [
        "usubjid",
        rf"id|{_WHO} ?(id|no|nr|num|number|code|identifier)|id ?{_WHO}|pid|mrn",
        rf"{_WHO}|study ?(id|no|number)|patnr",
    ],
    "left": [
        r"l|left|lower|(left|lower|l) ?(bound|limit|time|end|endpoint)|(t|time|y|event) ?(l|left|lower)|lb",
        r"last (clear|negative|neg|free|normal|clean)\b.*|last \w+ (without|free)\b.*|(left|lower) bound .*"
        rf"|last {_SCAN} (clear|negative|(showing|with) no .*)|last (known )?(disease|{_EVENT}) free\b.*",
        "time ?1|low|lo",
    ],
    "right": [
        r"r|u|right|upper|(right|upper|r|u) ?(bound|limit|time|end|endpoint)|(t|time|y|event) ?(r|u|right|upper)|ub",
        rf"first ({_EVENT}|positive|pos|abnormal|event)\b.*|first \w+ with\b.*|(right|upper) bound .*"
        rf"|first {_SCAN} (positive|(showing|shows|confirming|with) (\w+ )?({_EVENT}|disease)\b.*)"
        rf"|{_SCAN} (first )?showing {_EVENT}|{_EVENT} first (seen|detected|found)",
        "time ?2|high|hi",
    ],
    "start": [
        rf"t? ?{_BEGIN}( ?time)?|time {_BEGIN}|from|t ?0|entry( time)?",
        "(ex|cm|a)stdy",
        "(ex|cm|a)stdtc?",
    ],
    "stop": [
        rf"t? ?{_END}( ?time)?|time {_END}|to|until|t ?1|exit( time)?",
        "(ex|cm|a)endy",
        "(ex|cm|a)endtc?",
    ],
    "period start": [rf".*\b{_BEGIN}\b.*", "time ?1"],
    "period stop": [rf".*\b{_END}\b.*", "time ?2"],
    "time": [
        rf"aval|time|t|(fu|surv|survival|follow ?up|event|obs|s|{_ENDPOINT}) ?time|time (to )?event",
        rf"survival|surv|follow ?up|fu|duration|{_ENDPOINT}|time to .*|(overall|.* free) survival( time)?",
        rf"|last (follow ?up|fu|contact|seen)|(event|{_EVENT}) or .*",
    ],
    "event time": [rf"(time )?(to )?({_EVENT}|event)( time)?"],
    "last seen": [
        r"(time )?(to )?last (follow ?up|fu|contact|seen|known alive|visit)( time)?",
        r"(follow ?up|fu|censor\w*) ?(time)?",
    ],
    "visit": [r"(visit|scan|exam|assessment|obs) ?time|ady|time visit", r"visit|scan|exam|assessment|period"],
    "event": [
        rf"cnsr|event|status|fustat|(event|vital|fu|surv|((overall|.* free) )?survival|{_ENDPOINT}) ?{_FLAG}",
        rf"{_EVENT}( (status|flag|event|seen|observed))?|cens|censor\w*|delta|outcome|observed",
        rf"state|alive|ev?|{_ENDPOINT}",
    ],
    "origin": [
        r"startdt|origin|randdt|(randomi[sz](ation|ed)|rand|enrol+(ment|ed)|entry|accept(ance|ed)?|index)",
        rf"baseline|registration|inclusion|(study )?{_BEGIN}|trtsdt|rfstdtc|registered|included"
        rf"|(on|entered|joined) ?(study|trial)|(study|trial) (entry|enrol+ment|registration|{_BEGIN})"
        rf"|entry (to|into|on) (study|trial)|{_BEGIN} (study|trial|follow ?up)|(time|day) (0|zero)",
        "diagnosis|diagnosed|dx|surgery",
    ],
    "arm": [
        r"(treatment |study |trial |randomi[sz]ed )?arm|trtp|trt 01 p",
        r"(treatment|treat|trt|tx|rx)( \w| group)?|randomi[sz]ed.*|allocation|intervention|trta|trt 01 a",
        # The last is any short name for a radiotherapy.
        r"group|grp|therapy|drug|(\w?[^aeiou\W])?rt",
    ],
}

EVENT_WORDS = word_set(
    "event dead death died deceased relapse relapsed recurrence recurred progression progressed failed "
    "failure positive occurred observed uncensored exact"
)
NO_EVENT_WORDS = word_set(
    "censored censor alive living no_event none event-free event_free clear negative lost lost_to_follow-up "
    "no_relapse no_recurrence no_progression remission stable withdrawn ongoing"
)
_REFERENCE = re.compile(r"(no|none|placebo|control|observation|untreated|never|absent)\b.*|n|false|off")
_HARM = r"adverse|s?aes?|adae|teaes?|toxicit(y|ies)|tox|side effects?|complications?"
_OTHER_SHEET = re.compile(
    rf"\b({_HARM}|safety|concomitant|con ?meds?|(ad)?(cm|mh)|medical history|(prior|previous|past) \w+"
    r"|hospitali[sz]ations?|hospital stays?|admissions?|infections?|deviations?|violations?|queries|audit)\b"
)
_OTHER_COLUMN = re.compile(
    rf"\b({_HARM}|(ae|mh|dv)(term|decod)|preferred term|^term$|ctcae|meddra|serious|causality|admission|deviation)\b"
)
_NOUNS = {
    "death": "death|died|dead|deceased|os|vital|alive",
    "relapse": "relapsed?",
    "recurrence": "recur(rence|red)?",
    "progression": "progression|progressed",
    "arrest": "arrest",
}
_ENDPOINTS = {
    "pfs": "pfs|progression free survival",
    "dfs": "dfs|disease free survival",
    "rfs": "rfs|(relapse|recurrence) free survival",
    "efs": "efs|event free survival",
    "death": "death|died|dead|deceased|os|vital|overall survival",
    "relapse": "relapsed?|recurrence|recurred|progression|progressed|ttp",
}


_USUAL_MARKS = str.maketrans("（）［］＝：，；、", "()[]=:,;,")
_CODE = r"(?<![\w.])(?:\d|y|n|yes|no|true|false)(?![\w.])"
_MEANS = r"\s*(?:=|:|-|–|\bif\b|\bfor\b|\bis\b)\s*"
_LEGEND_WORDS = r"[^\W\d_][^,;/|()\[\]=:\d]*?"
_LEGEND_END = rf"(?=\s*(?:[,;/|)\]]|$)|\s+(?:and |or )?{_CODE}{_MEANS})"
_CODE_FIRST = re.compile(
    rf"({_CODE})(?:{_MEANS}|(?<=\d) )({_LEGEND_WORDS})(?:{_LEGEND_END}|(?= \d ))", re.IGNORECASE
)
_CODE_LAST = re.compile(r"((?:(?:no|not) )?[^\W\d_]+)\s*[=:]\s*(\d)(?![\w.])(?!\s*[=:])", re.IGNORECASE)
_CHOICES = re.compile(r"[(\[ _](y(es)?[/ _-]?no?|no?/y(es)?|[012] ?(/|or) ?[012])[)\]]?$", re.IGNORECASE)

_HARMFUL = (
    rf"{_EVENT}|{_ENDPOINT}|events?|recur|recid|rec|rel|prog|progress|fail|die|dies|dth|deaths|mortality|mets?"
    r"|metastas[ie]s|dementia|infect(ion|ed)|stroke|reject(ion|ed)|fracture|(sero)?conver(sion|ted)|loss|onset"
    r"|hospitali[sz]ation|readmi(ssion|tted)|illness|ill|aids|cancer|tumou?r|positive|pd|d?mfs|dss|css"
)
_SPARED = rf"alive|living|survived|survivor|(({_HARMFUL}|disease) free)|no ({_HARMFUL})"
_FLAG_FILLER = re.compile(
    rf"\b({_FLAG}|stat|state|is|has|had|any|ever|patient|occurred|seen|confirmed|fl|yn)\b"
)


def legend(name: str) -> dict[str, str]:
    """The words for each code that a header explains, as `Status (0 = alive, 1 = dead)` does."""
    return {code.lower(): said.strip() for code, said, _ in _legend_entries(name)}


def _legend_entries(name: str) -> list[tuple[str, str, int]]:
    name = name.translate(_USUAL_MARKS)
    if not re.search(r"[=:(\[]", name):
        return []
    first = [(found[1], found[2], found.start()) for found in _CODE_FIRST.finditer(name)]
    last = [(found[2], found[1], found.start()) for found in _CODE_LAST.finditer(name)]
    entries = max(first, last, key=len)
    return entries if len(entries) > 1 or "=" in name else []


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """`lastScan_2` as `last scan 2`. A legend is no part of a name."""
    start = min((at for *_, at in _legend_entries(name)), default=0)
    name = _CHOICES.sub("", name[: start or None].rstrip(" ([")) or name
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced))


def _flag_subject(name: str) -> str:
    return " ".join(_FLAG_FILLER.sub("", words(name)).split())


def plain_event(name: str) -> str:
    """The event, such as `relapse`, if the name is just that, with words such as "status"; or nothing."""
    return outcome(name) if re.fullmatch(_EVENT, _flag_subject(name)) else ""


def is_plain_flag(name: str) -> bool:
    """Whether a name is just that of an event, an endpoint or a status, so that yes means the event."""
    subject = _flag_subject(name)
    if re.search(
        rf"\b({_SPARED}|non?|not|without|free(dom)?|absen(t|ce))\b(?! survival)", subject
    ) or says_censored(name):
        return False
    plain = rf"|d|e|ev|delta|outcome|vital|\w*stat(us)?|(.* )?({_HARMFUL})( survival| \d)?"
    named = re.fullmatch(r"(.* free|overall) survival|surv(ival)?|fu|follow up|last", subject)
    return bool(re.fullmatch(plain, subject) or (named and re.search(rf"\b{_FLAG}\b", words(name))))


def is_plain_reverse(name: str) -> bool:
    """Whether a name is just the absence of an event, such as `alive`, so that no means the event."""
    return re.fullmatch(rf"(is |still )?({_SPARED})", words(name)) is not None


def hints_reverse(name: str) -> bool:
    """Whether some word of a name speaks of the good outcome."""
    return re.search(r"\b(censored|alive|living|cnsr|free(?! survival)|survived)\b", words(name)) is not None


def rank(name: str, role: str) -> int | None:
    """How well a name fits a role: 0 is best, and None is not at all."""
    if not (spoken := words(name)) or spoken.startswith("column "):
        return None
    bare = " ".join(_FILLER.sub("", spoken).split())
    forms = {spoken, bare, re.sub(r" (on|at|to)$", "", bare)}
    for at, pattern in enumerate(_ROLES[role]):
        if any(re.fullmatch(pattern, form) for form in forms):
            return at
    return None


def unit(name: str) -> str:
    """The unit of time in a name, or nothing."""
    spoken = words(name)
    if re.fullmatch(r"\w{1,2}(st|en)dy|ady", spoken):
        return "days"
    found = [unit for unit, spellings in _UNITS.items() if spellings & set(spoken.split())]
    return found[0] if len(found) == 1 else ""


def outcome(*names: str, but_death: bool = False) -> str:
    spoken = " ".join(map(words, names))
    found = [noun for noun, pattern in _NOUNS.items() if re.search(rf"\b({pattern})\b", spoken)]
    return " or ".join(noun for noun in found[::-1] if not (but_death and noun == "death")) or "the event"


def endpoint(text: str) -> str:
    """`death`, `relapse` in any of its names, or a composite such as `pfs`. Empty for none, or for several."""
    spoken = words(text)
    found = [name for name, pattern in _ENDPOINTS.items() if re.search(rf"\b({pattern})\b", spoken)]
    if composite := [name for name in found if name not in ("death", "relapse")]:
        return composite[0]
    return found[0] if len(found) == 1 else ""


def endpoints_differ(one: str, other: str) -> bool:
    """A flag for relapse is often what marks a composite endpoint, but one for death alone is not."""
    return bool(one and other) and one != other and "death" in (one, other)


def stem(name: str) -> str:
    """What a time or a flag is about: `p` for both `ptime` and `p_stat`."""
    bare = _FILLER.sub("", words(name)).replace(" ", "")
    return re.sub(rf"^(timeto|time|tt|to|cens(or(ed)?)?|{_FLAG})|(time|stat|cens\w*|cnsr|{_FLAG})$", "", bare)


def suggests_time(name: str) -> bool:
    """Whether a name has any hint of a time. That is far too little for a role, but can back up the values."""
    hint = r"time|surv|follow|dur|\b(t|tt\w+|fu|\w+fs|os)\b"
    return bool(unit(name) or re.search(hint, words(name)) or re.search(rf"({_UNIT})$", name.lower()))


def suggests_event(name: str) -> bool:
    """The same for a flag."""
    hint = rf"stat(us)?\b|cens|cnsr|\b(event|ev|{_EVENT}|recur|prog|mets?|metastasis|{_ENDPOINT})\b"
    return re.search(hint, words(name)) is not None and not is_of_others(name)


def is_of_others(name: str) -> bool:
    """Whether a name is about the past or about a relative, and so not about the patient's follow-up."""
    pattern = (
        r"\b(prior|previous|prev|past|history|baseline|family|father|mother|parent\w*|spouse|donor|marital)\b"
    )
    return re.search(pattern, words(name)) is not None


def is_follow_up(name: str) -> bool:
    """Whether a name, unlike `duration` or `time_to_surgery`, can hardly be anything but a length of follow-up."""
    bare = " ".join(_FILLER.sub("", words(name)).split())
    return rank(name, "time") in (0, 1) and not re.fullmatch("t|duration|time to .*", bare)


def is_endpoint_time(name: str) -> bool:
    """Whether a name is that of an endpoint, in some unit or from some origin: `PFSWK`, `OS from diagnosis`."""
    named = re.search(rf"\b{_ENDPOINT}({_UNIT}|[dwmy]|time)?\b|\b(overall|free) survival\b", words(name))
    return (
        named is not None and not is_of_others(name) and not re.search(r"\b(per|cervi\w+|eye)\b", words(name))
    )


def says_censored(name: str) -> bool:
    """CDISC's CNSR is not among these, since its coding is fixed."""
    return re.search(r"cens(?!us)", words(name)) is not None


def is_bare_status(name: str) -> bool:
    """Whether a flag is a status, which R codes 1 for alive and 2 for dead, and is not named for an event."""
    return bool(re.search(r"stat(us|e)?\b", words(name))) and not re.search(
        rf"\b({_EVENT}|event)\b", words(name)
    )


def means_dead(level: str) -> bool:
    return re.search(r"(?<!not )(?<!no )\b(death|died|dead|deceased|dod)\b", words(level)) is not None


def counts_death(name: str) -> bool:
    """Whether an endpoint is the first of some event and death, as progression-free survival is."""
    return endpoint(name) not in ("", "death", "relapse") or (
        " or " in outcome(name) and "death" in outcome(name)
    )


def may_be_last_news(name: str) -> bool:
    if any(rank(name, role) is not None for role in ("time", "last seen", "stop")):
        return True
    return bool({"last", "lst", "dth", "dthdt"} & set(words(name).split())) and rank(name, "left") is None


def is_entry(name: str) -> bool:
    return re.search(r"entry|\b(enter\w*|trunc\w*|delay\w*|t 0|t? ?start|join\w*)\b", words(name)) is not None


def is_count(name: str) -> bool:
    pattern = r"counts?|freq(uency)?|fweights?|(n|no|num|number|count)( of)? (patients|subjects|cases|obs)"
    return re.fullmatch(pattern, words(name)) is not None


def may_be_count(name: str) -> bool:
    return re.fullmatch(r"n|num|number|cases|patients|total|w|wt|weights?", words(name)) is not None


def is_weight(name: str, *, typical: float) -> bool:
    """A plain `weight` is the body's, unless its typical value is near 1."""
    if re.fullmatch(r"w|wt|wgt|weights?", words(name)):
        return 0.2 < typical < 2
    kind = r"sampl\w+|survey|svy|design|prop\w*|ps|p|s|case|inv\w*|ip|(un)?stab\w*|at[eto]|overlap|match\w*|cens\w*"
    weight = "(weights?|wts?|wgt|w)"
    pattern = rf"\b(s?ip[tc]?w|({kind}|smr|treat\w*|trunc\w*|final|analysis) ?{weight}|{weight} ({kind}))\b"
    return re.search(pattern, words(name)) is not None


def is_kind_of_endpoint(name: str) -> bool:
    return re.search(r"type|endpoint|param|parqual|assessor|evaluator|outcome|event", words(name)) is not None


def is_birth(name: str) -> bool:
    return re.search(r"birth|\b(dob|born|brthdtc?)\b", words(name)) is not None


def is_therapy(name: str) -> bool:
    return re.search(_THERAPY, words(name)) is not None


def is_beginning(name: str) -> bool:
    """Whether a column might hold the time at which something began."""
    spoken = words(name)
    timed = re.search(rf"\b({_BEGIN}|time|date|dt|wait|day|week|month)\b|\bto\b", spoken)
    return bool(timed) and not re.search(rf"\b({_END}|duration|since|prior|previous|on)\b", spoken)


def is_time(name: str) -> bool:
    """Whether a name suggests a moment in a patient's follow-up."""
    roles = ("left", "right", "time", "visit", "event time", "last seen", "period start", "period stop")
    return rank(name, "origin") == 0 or any(rank(name, role) is not None for role in roles)


def is_ending(name: str, beginning: str) -> bool:
    """Whether a column holds the end of what the column `beginning` begins."""
    return (
        re.sub(rf"\b{_END}\b", "|", words(name))
        == re.sub(rf"\b{_BEGIN}\b", "|", words(beginning))
        != words(name)
    )


def subject(name: str) -> str:
    """What a column of starting times is about: `chemo_start_day` is about `chemo`."""
    return "_".join(re.sub(rf"\b({_BEGIN}|time|to|wait)\b", "", _FILLER.sub("", words(name))).split())


def is_identifier(name: str) -> bool:
    pattern = (
        r".*\bid|\w*(subj|site|study)id|(first |last |sur|patient )?name|initials|unnamed \d+|column \d+"
    )
    return rank(name, "id") is not None or re.fullmatch(pattern, words(name)) is not None


def is_counter(name: str) -> bool:
    """Whether a column of numbers names hospitals or counts rows."""
    pattern = (
        r"(inst|institution|site|centre|center|hospital|row|index|obs|course|cycle|period|line no|visit|enum"
        r"|rownames)( ?(no|num|number|code))?"
    )
    return re.fullmatch(pattern, words(name)) is not None


def is_bookkeeping(name: str, others: set[str]) -> bool:
    """Whether a CDISC variable is administrative, another's twin, or known only after the start."""
    pattern = (
        r"SRC\w+|\w*(SEQ|FL|DESC|DTDSC)|PARAM\w*|VIS\w+|AVISITN?|AVAL\w*|ADY|TRTDUR\w?|AVGDD|CUMDOSE|DC\w+"
        r"|EO[ST]\w+|SITE\w+|DURDSGR\d"
    )
    actual = re.fullmatch(r"(TRT\d*)AN?|ACT(ARM)(CD)?", name)
    if actual and {f"{actual[1]}P", actual[2]} & others:
        return True
    twin = re.fullmatch(r"(\w+?)(N|CD|BLGR\d|GR\dN?|GROUP)", name)
    return bool(re.fullmatch(pattern, name) or (twin and {twin[1], f"{twin[1]}BL"} & others))


def is_other_record(sheet: str, columns: list[str]) -> bool:
    """Whether a sheet seems to list something other than the therapy, such as adverse events."""
    if _OTHER_SHEET.search(words(sheet)):
        return True
    return not any(map(is_drug, (sheet, *columns))) and any(_OTHER_COLUMN.search(words(c)) for c in columns)


def is_dose(name: str) -> bool:
    return re.search(r"\b(ex|ec|cm)?(dose|dosage)\b", words(name)) is not None


def is_drug(name: str) -> bool:
    return (
        is_therapy(name)
        or re.search(r"\b((ex|ec|cm)trt|agent|regimen|medication)\b", words(name)) is not None
    )


def is_control(level: str) -> bool:
    return re.match(r"(placebo|control|observation)\b", level.lower()) is not None or is_usual_care(level)


def is_usual_care(level: str) -> bool:
    """Alone, and not as in `SOC + drug`."""
    care = r"(standard( of)?|usual|routine|(best )?supportive) (care|therapy|treatment)|(care|treatment) as usual"
    pattern = rf"({care}|soc|bsc|sham)( \(\w+\))?( (alone|only|arm|group))?"
    return re.fullmatch(pattern, re.sub("[-_]", " ", level.lower())) is not None


def is_reference(level: str) -> bool:
    return _REFERENCE.fullmatch(level.lower()) is not None
