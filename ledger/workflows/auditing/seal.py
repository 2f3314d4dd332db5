"""A seal: the head of a chain, to keep elsewhere. It shows a cut-off tail or a rewrite, which a chain alone can't."""

import json
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import islice

from pydantic import Field, ValidationError

from ledger.domain.errors import FaultError, InputError, causes
from ledger.domain.values import Value


class Seal(Value):
    """The key and the Ed25519 signature are hexadecimal."""

    index: str
    events: int = Field(ge=1)
    head: str
    sealed_at: str
    public_key: str | None = None
    signature: str | None = None

    @property
    def signed_text(self) -> bytes:
        return f"index-ledger seal\n{self.index}\n{self.events}\n{self.head}\n{self.sealed_at}\n".encode()

    def check(
        self, code: str, hashes: Iterable[str], trusted_key: bytes | None, events: int | None = None
    ) -> list[str]:
        """Raises FaultError, or says what the seal has shown of the chain with these `hashes`.

        Given the number of `events`, hashes are read only as far as the seal goes. They may raise FaultError where
        the chain breaks.
        """
        if events is None:
            hashes = list(hashes)
            events = len(hashes)
        if self.index != code:
            raise FaultError(None, f"the seal is of {self.index}, not of {code}")
        signer = self._signer(trusted_key)
        try:
            number, head = max(enumerate(islice(hashes, self.events), 1), default=(0, ""))
        except FaultError as fault:
            raise FaultError(fault.event, f"it is not as it was sealed: {fault.cause}") from None
        if number < self.events:
            raise FaultError(number + 1, f"it is missing: the seal covers {self.events} events")
        if head != self.head:
            raise FaultError(self.events, "its hash is not the seal's: it or an event before it was rewritten")
        later = f" The {events - self.events} after them are not covered." if events > self.events else ""
        return [f"Events 1 to {self.events} are those sealed at {self.sealed_at}.{later}", signer]

    def _signer(self, trusted_key: bytes | None) -> str:
        if trusted_key is None and self.public_key is None and self.signature is None:
            return "The seal is not signed, so rely on it only if nobody could change it where it was kept."
        from ledger.workflows.auditing import signatures

        if trusted_key is not None and self.public_key != signatures.raw_public_key(trusted_key).hex():
            raise FaultError(None, "the seal is not signed with the key given")
        if not signatures.is_valid(self.signature or "", self.signed_text, self.public_key or ""):
            raise FaultError(None, "the seal's signature is not valid")
        if trusted_key is None:
            return f"The seal is signed with the key {self.public_key}. Give --public-key to check whose that is."
        return "The seal is signed with the key given."


def seal_of(code: str, events: int, head: str, private_key: bytes | None) -> Seal:
    seal = Seal(index=code, events=events, head=head, sealed_at=datetime.now(UTC).isoformat(timespec="seconds"))
    if private_key is None:
        return seal
    from ledger.workflows.auditing import signatures

    return seal.model_copy(update=signatures.signed(seal.signed_text, private_key))


def parse_seal(content: bytes, name: str) -> Seal:
    """In any of the formats that `seal` prints."""
    utf16 = content[:2] in (b"\xff\xfe", b"\xfe\xff")  # as PowerShell redirects output
    text = content.decode("utf-16" if utf16 else "utf-8-sig", errors="replace").strip()
    try:
        return Seal.model_validate_json(_as_json(text) if text.startswith("index") else text)
    except ValidationError as error:
        raise InputError(f"{name} is not a seal: {causes(error)}") from None


def _as_json(text: str) -> str:
    """No field of a seal holds a comma or a space."""
    first, *others = lines = text.splitlines()
    if "," in first:
        fields = dict(zip(first.split(","), ",".join(others).split(","), strict=False))
    else:
        fields = {"_".join(words[:-1]): words[-1] for words in map(str.split, lines) if words}
    return json.dumps({key: value for key, value in fields.items() if value})
