"""Keeping patients' data off the disk and out of the log, and in memory no longer than they are wanted.

This rests on how Streamlit and Starlette work inside. tests/browser/test_privacy.py and
tests/browser/test_trust.py watch a running server, and fail if that changes.
"""

import asyncio
import gc
import io
import logging
import sys
import threading
import traceback
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.metadata import version
from typing import IO

import streamlit as st
from starlette import formparsers
from starlette.datastructures import UploadFile
from starlette.requests import Request
from starlette.types import Message

from aftcore import AftcoreError

from . import streamlit_internals


@cache
def protect_process() -> None:
    """Hold uploads in memory, and keep the text of errors, which may quote a cell, out of every log.

    Raises `AftcoreError` if uploads would reach the disk.
    """
    if not _hold_uploads_in_memory():
        raise AftcoreError(
            f"The dashboard will not start, because Starlette {version('starlette')} could write uploaded "
            f'patient data to disk. Install an earlier version: pip install "starlette<{version("starlette")}"'
        )
    make_record = logging.getLogRecordFactory()
    logging.setLogRecordFactory(lambda *args, **kwargs: _without_error_text(make_record(*args, **kwargs)))


def _hold_uploads_in_memory() -> bool:
    """Raise the size at which Starlette moves an upload to a temporary file, and say whether that worked."""
    parser = getattr(formparsers, "MultiPartParser", None)
    if parser is None or not hasattr(parser, "spool_max_size"):
        return False
    parser.spool_max_size = sys.maxsize
    with ThreadPoolExecutor(1) as thread:  # This thread may have an event loop already.
        return thread.submit(asyncio.run, _large_upload_stays_in_memory()).result()


async def _large_upload_stays_in_memory() -> bool:
    """Parse a made-up upload of twice Starlette's usual limit, as Streamlit's route does."""
    head = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="zeros"\r\n\r\n'

    async def receive() -> Message:
        return {"type": "http.request", "body": head + bytes(2 * 2**20) + b"\r\n--edge--\r\n"}

    scope = {"type": "http", "headers": [(b"content-type", b"multipart/form-data; boundary=edge")]}
    async with Request(scope, receive).form() as form:
        upload = form["file"]
        # A temporary file has a name, or a descriptor in its place, only once it is on disk.
        return isinstance(upload, UploadFile) and getattr(upload.file, "name", None) is None


def _without_error_text(record: logging.LogRecord) -> logging.LogRecord:
    def named(value: object) -> object:
        return type(value).__name__ if isinstance(value, BaseException) else value

    if record.exc_info and (error := record.exc_info[1]):
        record.exc_text = _places_and_types(error)
        record.exc_info = None
    record.msg = named(record.msg)
    if isinstance(record.args, tuple):
        record.args = tuple(map(named, record.args))
    return record


def _places_and_types(error: BaseException) -> str:
    """Those of an error and of each that led to it, the earliest first."""
    chain = [error]
    while (cause := chain[0].__cause__ or chain[0].__context__) is not None and cause not in chain:
        chain.insert(0, cause)
    return "\n".join("".join(traceback.format_tb(each.__traceback__)) + type(each).__name__ for each in chain)


def take_uploads(key: str) -> list[IO[bytes]]:
    """Take the files out of the uploader with this key, so that the caller alone holds them.

    Call this from the uploader's callback.
    """
    value = st.session_state[key]
    taken: list[IO[bytes]] = []
    for upload in value if isinstance(value, list) else [value]:
        # A browser may name a file again after it has been taken.
        if isinstance(upload, io.BytesIO) and not upload.closed:
            file = io.BytesIO(upload.getvalue())
            file.name = upload.name
            taken.append(file)
            streamlit_internals.remove_upload(upload)
            upload.close()
    return taken


def empty_session() -> None:
    """Let go of all that this session holds."""
    streamlit_internals.clear_session()
    collect_after_run()


def collect_after_run() -> None:
    """Free what this run of the page lets go of, once the run has ended and its old widgets have gone.

    Tables that were read refer to each other, so only the garbage collector frees them, and an idle server
    never starts it. Streamlit's own collection after every run is off, because it would slow a drag.
    """
    run = threading.current_thread()

    def collect() -> None:
        run.join()
        gc.collect()

    threading.Thread(target=collect, daemon=True).start()
