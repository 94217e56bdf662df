"""A browser tab without the browser: it speaks Streamlit's WebSocket protocol as the frontend does."""

import asyncio
import json
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.Common_pb2 import DoubleArray
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.asyncio.client import ClientConnection, connect

PATIENCE = 120  # seconds for one answer


def _starting_state(kind: str, widget: Any) -> WidgetState | None:
    """A browser reports every widget with every request, touched or not, and the server has to read them."""
    if kind == "checkbox":
        return WidgetState(id=widget.id, bool_value=widget.default)
    if kind == "slider":
        return WidgetState(id=widget.id, double_array_value=DoubleArray(data=widget.default))
    if kind == "number_input":
        return WidgetState(id=widget.id, double_value=widget.default)
    if kind == "selectbox" and widget.HasField("default"):
        return WidgetState(id=widget.id, string_value=widget.options[widget.default])
    return None


class Client:
    def __init__(self, socket: ClientConnection, page: str, query: str) -> None:
        self._socket, self._page, self.query = socket, page, query
        self._page_hash = self._fragment = ""
        self._states: dict[str, WidgetState] = {}
        self._cached: dict[str, ForwardMsg] = {}
        self._before: dict[str, ForwardMsg] = {}
        self._fragments: dict[tuple[int, ...], str] = {}
        """By an element's place, the fragment that it is in, if any."""
        self.elements: dict[tuple[int, ...], tuple[str, Any]] = {}
        """What the page shows, as kind and content by place."""
        self.polling: tuple[str, float] | None = None
        """The fragment that the page wants run again and again, and the seconds in between."""

    def find(self, kind: str, label: str = "", key: str = "") -> Any:
        """The first such element, or None."""
        found = (one for its_kind, one in self.elements.values() if its_kind == kind)
        return next(
            (one for one in found if (one.id.endswith(f"-{key}") if key else one.label == label)), None
        )

    @property
    def text(self) -> str:
        bodies = (one.body for kind, one in self.elements.values() if kind == "html")
        return " ".join(body for body in bodies if not body.startswith("<style"))

    @property
    def faults(self) -> list[str]:
        found = [f"{one.type}: {one.message}" for kind, one in self.elements.values() if kind == "exception"]
        alerts = (one.body for kind, one in self.elements.values() if kind == "html")
        return found + [body for body in alerts if 'role="alert"' in body and not body.startswith("<style")]

    async def ask(self, trigger: WidgetState | None = None, fragment: str = "") -> None:
        """Request a run of the page, or of one fragment."""
        shown = {getattr(one, "id", None) for _, one in self.elements.values()}
        self._states = {name: state for name, state in self._states.items() if name in shown}
        message, self._fragment = BackMsg(), fragment
        request = message.rerun_script
        request.query_string, request.page_script_hash = self.query, self._page_hash
        request.page_name = "" if self._page_hash else self._page
        request.fragment_id, request.is_auto_rerun = (
            fragment,
            bool(self.polling and self.polling[0] == fragment),
        )
        request.widget_states.widgets.extend([*self._states.values(), *([trigger] if trigger else [])])
        self._before, self._cached = self._cached, {}  # the frontend keeps a large message for a while
        request.cached_message_hashes.extend({*self._cached, *self._before})
        await self._socket.send(message.SerializeToString())

    def _take(self, message: ForwardMsg) -> None:
        place = tuple(message.metadata.delta_path)
        if message.ref_hash:
            message = self._cached.get(message.ref_hash) or self._before[message.ref_hash]
        if message.metadata.cacheable:
            self._cached[message.hash] = message
        match message.WhichOneof("type"):
            case "new_session" if not self._fragment:
                self.elements, self.polling = {}, None
            case "new_session":
                kept = self.elements.items()
                self.elements = {
                    place: one for place, one in kept if self._fragments[place] != self._fragment
                }
            case "script_finished":  # a fragment may have asked for the whole page
                self._fragment = ""
            case "navigation":
                self._page_hash = message.navigation.page_script_hash
            case "page_info_changed":
                self.query = message.page_info_changed.query_string
            case "auto_rerun":
                self.polling = message.auto_rerun.fragment_id, message.auto_rerun.interval
            case "delta" if kind := message.delta.new_element.WhichOneof("type"):
                element = getattr(message.delta.new_element, kind)
                self.elements[place] = kind, element
                self._fragments[place] = message.delta.fragment_id
                if state := _starting_state(kind, element):
                    self._states.setdefault(state.id, state)

    async def receive(self) -> bool:
        """Take one message, and tell whether it ends the run."""
        message = ForwardMsg.FromString(await self._socket.recv(decode=False))
        self._take(message)
        ended = message.WhichOneof("type") == "script_finished"
        return ended and message.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN

    async def run(self, trigger: WidgetState | None = None, fragment: str = "") -> float:
        """Request a run, and return the seconds until its end."""
        began = time.perf_counter()
        await self.ask(trigger, fragment)
        async with asyncio.timeout(PATIENCE):
            while not await self.receive():
                pass
        return time.perf_counter() - began

    async def press(self, label: str) -> float:
        return await self.run(WidgetState(id=self.find("button", label).id, trigger_value=True))

    async def enter(self, label: str, number: float) -> float:
        field = self.find("number_input", label)
        self._states[field.id] = WidgetState(id=field.id, double_value=number)
        return await self.run()

    @property
    def editor(self) -> dict[str, Any]:
        """The layout and the revision, as the server last sent them."""
        data = json.loads(self.find("bidi_component", key="editor").json)
        return data[0] if isinstance(data, list) else data

    async def edit(self, layout: dict[str, Any]) -> float:
        """Send what the editor sends when the mouse lets go."""
        name, data = self.find("bidi_component", key="editor").id, self.editor
        sent = {"revision": data["revision"] + 1, "subject": data["subject"], "layout": layout}
        self._states[name] = WidgetState(id=name, json_value=json.dumps({"message": sent}))
        place = next(place for place, (_, one) in self.elements.items() if getattr(one, "id", "") == name)
        return await self.run(fragment=self._fragments[place])


@asynccontextmanager
async def open_tab(url: str, page: str = "", query: str = "") -> AsyncIterator[Client]:
    """Connected to the server at `url`, before its first run."""
    address = f"ws{url.removeprefix('http')}/_stcore/stream"
    async with connect(
        address, max_size=None, proxy=None, ping_interval=None, open_timeout=PATIENCE
    ) as socket:
        yield Client(socket, page, query)
