"""Values that many tasks use, and that a worker in another process therefore keeps."""

from __future__ import annotations

import pickle
import uuid
from collections import OrderedDict
from contextvars import ContextVar
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

from innervate._build.spool import Message, NotSent, Spool, Stretch, packing
from innervate._data.records import Record
from innervate._storage.chunks import compressed

_Value = TypeVar("_Value")
# What a worker keeps. A prepared rule counts for more than its bytes, as it grows while in use.
_KEPT_BYTES = 1 << 29
_RULE_BYTES = _KEPT_BYTES // 5

_kept: OrderedDict[str, tuple[Any, int]] = OrderedDict()
#: The parcels that a worker may ask for, by token.
on_offer: WeakValueDictionary[str, Parcel[Any]] = WeakValueDictionary()
#: While a message is packed: where large parcels go.
outgoing: ContextVar[Spool | None] = ContextVar("outgoing", default=None)
#: While a worker runs a task: the parcels that it asked for.
attached: ContextVar[dict[str, bytes]] = ContextVar("attached")


class Parcel(Generic[_Value]):
    """Such a value. The main process passes it on unopened, and sends it to a worker that asks."""

    def __init__(self, value: Any, data: Stretch | bytes | None = None, token: str = "") -> None:
        self._value, self._data, self._token = value, data, token or uuid.uuid4().hex

    def open(self) -> _Value:
        value: _Value = self._fetch() if self._value is None else self._value
        return value

    def _fetch(self) -> Any:
        with packing:
            if self._token not in _kept:
                try:
                    data = attached.get().get(self._token) or self.data()
                except NotSent:
                    raise NotSent("parcel", self._token) from None
                value = pickle.loads(data)
                _kept[self._token] = value, len(data) + _RULE_BYTES * (type(value) is not Record)
                while len(_kept) > 1 and sum(size for _, size in _kept.values()) > _KEPT_BYTES:
                    _kept.popitem(last=False)
            _kept.move_to_end(self._token)
            return _kept[self._token][0]

    def data(self) -> bytes:
        if self._data is None:
            value = compressed(self._value) if type(self._value) is Record else self._value
            self._data = Message.of(value, None).head
        return self._data.read() if isinstance(self._data, Stretch) else self._data

    def __reduce__(self) -> tuple[Any, ...]:
        with packing:
            if not isinstance(self._data, Stretch):
                data, spool = self.data(), outgoing.get()
                self._data = (spool and spool.keep(data)) or data
            on_offer[self._token] = self
        return Parcel, (None, self._data, self._token)
