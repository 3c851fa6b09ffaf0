"""The calculator's addresses. Each takes a setup as JSON, with the keys of a setup file."""

import json
from pathlib import PurePosixPath
from typing import Any

import tomli_w
from flask import Flask, Response, abort, request
from werkzeug.exceptions import HTTPException

from straggle.errors import InputError, collected_notes, ignored_notes, note_texts
from straggle.files.saving import csv_text
from straggle.files.setup.fields import FieldError, Source
from straggle.files.setup.reader import FORMAT, parse_toml, typed_setup
from straggle.files.text import Text
from straggle.matter.cocktail import listed_ions
from straggle.matter.listing import find_materials
from straggle.matter.material import Material
from straggle.report.exhibits import typeset
from straggle.report.loss_report import LossReport
from straggle.report.understood import understood
from straggle.web import guards
from straggle.web.guards import checked_setup
from straggle.web.solver import solved_setup
from straggle.web.view import band_view, deposit_view, editable, page_view

_MOST_SUGGESTIONS = 30
# Python would ask Windows' registry, where scripts are often plain text, which no browser runs.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def make_app(listening_on: str = "127.0.0.1") -> Flask:
    """The WSGI application for a server that listens on this address."""
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = guards.MAX_BYTES

    @app.before_request
    def refuse_strangers() -> None:
        host = request.headers.get("Host", "")
        if not guards.is_own_host(host, listening_on):
            abort(403, "The Host header does not name this machine.")
        if not guards.is_own_origin(request.headers.get("Origin"), host):
            abort(403, "The request comes from another site's page.")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(guards.HEADERS)
        if request.endpoint in ("page", "static") and response.status_code < 400:
            response.mimetype = _TYPES.get(PurePosixPath(request.path).suffix.lower(), "text/html")
        return response

    app.register_error_handler(InputError, _bad_input)
    app.register_error_handler(HTTPException, _refusal)
    app.add_url_rule("/", "page", lambda: app.send_static_file("index.html"))
    app.get("/api/materials")(materials)
    for route in (loss, view, deposits, bands, csv, save, load):
        app.post(f"/api/{route.__name__}")(route)
    return app


def loss() -> Response:
    """What `straggle loss --json` prints."""
    return _json(LossReport(checked_setup(_body())).document())


def csv() -> Response:
    """What `straggle loss --csv --all` prints."""
    rows = LossReport(checked_setup(_body())).rows(everything=True)
    return Response(csv_text(rows), mimetype="text/csv")


def view() -> Response:
    """What the page shows at once, for {"setup": ..., "solve": ...}; see solver.py."""
    body = _with_setup()
    document, solved = body["setup"], dict[str, Any]()
    if body.get("solve") is not None:
        document, solved = solved_setup(document, body["solve"])
    return _json(page_view(LossReport(checked_setup(document))) | solved)


def deposits() -> Response:
    return _json(deposit_view(LossReport(checked_setup(_with_setup()["setup"]))))


def bands() -> Response:
    """For {"setup": ..., "ions": "p, d, t"}."""
    body = _with_setup()
    typed = checked_setup(body["setup"])
    with Source().at("bands", "ions"):
        ions = listed_ions(str(body.get("ions")))
        guards.check_work(typed.setup, len(ions))
        return _json(band_view(typed, ions))


def save() -> Response:
    """The setup as a setup file."""
    document = _body()
    checked_setup(document)
    # One table for each layer, as people write them; tomli-w would put short ones on one line.
    tables = {"format": FORMAT, **editable(document)}
    layers = [f"\n[[layers]]\n{tomli_w.dumps(layer)}" for layer in tables.pop("layers")]
    return Response("".join([tomli_w.dumps(tables), *layers]), mimetype="application/toml")


def load() -> Response:
    """The bytes of a setup file as JSON, with the notes on its encoding."""
    name = "The file"
    with collected_notes() as notes:
        document = parse_toml("".join(Text(name, request.get_data()).lines()), name)
    guards.check_work(typed_setup(document).setup)
    return _json({"setup": editable(document), "notes": note_texts(notes)})


def materials() -> Response:
    """The materials that have `search` in one of their names, the likeliest first."""
    word = request.args.get("search", "")[:100].strip()
    try:
        with ignored_notes():
            found = find_materials(word)
    except InputError:
        found = {}

    def likeness(material: Material) -> tuple[bool, ...]:
        names = [name.casefold() for name in (material.name, *found[material])]
        starts = [name.startswith(word.casefold()) for name in names]
        return word.casefold() in names, starts[0], any(starts)

    ranked = sorted(found, key=likeness, reverse=True)
    return _json(
        [{"name": m.name, "about": typeset(understood(m))} for m in ranked[:_MOST_SUGGESTIONS]]
    )


def _body() -> Any:
    try:
        body = json.loads(request.get_data(), object_pairs_hook=_without_repeats)
        json.dumps(body, ensure_ascii=False).encode()  # JSON can spell half a character
    except (ValueError, RecursionError) as error:
        raise InputError(f"The request is not valid JSON: {error}.") from None
    return body


def _with_setup() -> dict[str, Any]:
    if not (isinstance(body := _body(), dict) and "setup" in body):
        raise InputError('Expected an object with the key "setup".')
    return body


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        raise ValueError("an object has the same key twice")
    return table


def _json(content: object, status: int = 200) -> Response:
    return Response(json.dumps(content, allow_nan=False), status, mimetype="application/json")


def _bad_input(error: InputError) -> Response:
    place = {"field": error.field, "cause": error.cause} if isinstance(error, FieldError) else {}
    return _json({"error": str(error), **place}, 400)


def _refusal(error: HTTPException) -> Response:
    too_large = f"The request is larger than the limit of {guards.MAX_BYTES} bytes."
    return _json(
        {"error": too_large if error.code == 413 else error.description}, error.code or 500
    )
