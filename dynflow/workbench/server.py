"""Serves the workbench on this machine's loopback address."""

from __future__ import annotations

import secrets
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from nicegui import Client, app, ui
from starlette.requests import ClientDisconnect

from ..errors import DynflowError
from ..provenance.record import REPORT
from ..provenance.verification import verify_folder
from .folder import Folder, require_upload_size
from .guard import HOST, Guard
from .session import Session
from .views.page import build_page

# A run may come from elsewhere, so its report gets no script and no access to the workbench.
_REPORT_POLICY = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def serve(path: Path, port: int, tell_address: Callable[[str], None]) -> None:
    """Until it is interrupted. With port 0, the system picks a free one."""
    session, token = Session(Folder(path)), secrets.token_urlsafe(24)
    try:
        listening = socket.create_server((HOST, port))
    except OSError as error:
        raise DynflowError(f"port {port}: {error.strerror}. Choose another with --port.") from None
    port = listening.getsockname()[1]
    _add_routes(session)
    outer = FastAPI(openapi_url=None)
    ui.run_with(
        outer,
        mount_path=f"/{token}",
        title="dynflow",
        language="en-US",
        tailwind=False,
        gzip_middleware_factory=None,
        reconnect_timeout=30,
        show_welcome_message=False,
    )
    app.on_startup(lambda: tell_address(f"http://{HOST}:{port}/?token={token}"))
    app.on_shutdown(_close_pages)
    config = uvicorn.Config(
        Guard(outer, token, port), log_level="warning", ws="wsproto", timeout_graceful_shutdown=2
    )
    try:
        uvicorn.Server(config).run([listening])
    finally:
        for lane in session.lanes:
            lane.cancel()


def _close_pages() -> None:
    """Python 3.11 can lose the cancellation of a page's task, which would hold up the end."""
    for client in list(Client.instances.values()):
        client.delete()


def _add_routes(session: Session) -> None:
    @ui.page("/")
    def page() -> None:
        build_page(session)

    @app.put("/upload")
    async def upload(request: Request, name: str) -> Response:
        try:
            require_upload_size(name, int(request.headers.get("content-length", 0)))
            stored = await session.folder.receive(name, request.stream(), session.place)
        except (DynflowError, ClientDisconnect) as error:
            return JSONResponse({"error": str(error)}, 400)
        return JSONResponse({"file": session.folder.name_of(stored)})

    @app.get("/report")
    def report(run: str) -> Response:
        try:
            with session.folder.confining():
                content = verify_folder(session.folder.path / run, quietly=True).read(REPORT)
        except ValueError as error:  # a DynflowError is one, and so is a NUL in the path
            return PlainTextResponse(f"Refused: {error}\n", 403)
        return HTMLResponse(content, headers={"Content-Security-Policy": _REPORT_POLICY})
