"""The Ed25519 keys and signatures of seals. The library is slow to import, so only a signed seal asks for this."""

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ledger.domain.errors import InputError


def signed(text: bytes, private_key: bytes) -> dict[str, str]:
    """The public key and the signature, as a seal has them."""
    key = _private_key(private_key)
    return {"public_key": key.public_key().public_bytes_raw().hex(), "signature": key.sign(text).hex()}


def is_valid(signature: str, text: bytes, public_key: str) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(bytes.fromhex(signature), text)
    except (InvalidSignature, ValueError):
        return False
    return True


def new_key_pair() -> tuple[bytes, bytes]:
    """The private and the public key, as PEM."""
    key = Ed25519PrivateKey.generate()
    private = key.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption())
    return private, key.public_key().public_bytes(forms.Encoding.PEM, forms.PublicFormat.SubjectPublicKeyInfo)


def _private_key(content: bytes) -> Ed25519PrivateKey:
    load = forms.load_ssh_private_key if b"OPENSSH" in content else forms.load_pem_private_key
    try:
        key = load(content, None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError("the key must be a private Ed25519 key in PEM form, with no password; `keygen` makes one")
    return key


def raw_public_key(content: bytes) -> bytes:
    load = forms.load_ssh_public_key if content.startswith(b"ssh-") else forms.load_pem_public_key
    try:
        key = load(content)
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        raise InputError("the public key must be an Ed25519 key in PEM form")
    return key.public_bytes_raw()
