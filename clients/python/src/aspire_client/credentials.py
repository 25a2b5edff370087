"""Who a client is, and whom it trusts."""

from __future__ import annotations

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from ._files import read_text
from .errors import CredentialsError

_MOST_BYTES = 4 << 20


@dataclass(frozen=True)
class Credentials:
    """A token, which is only ever sent over TLS."""

    token: str = field(repr=False)
    authority_pem: bytes | None = field(default=None, repr=False)  # None: the system's.

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[!-~]+", self.token):
            raise CredentialsError("the token must be one word of printable ASCII")
        if self.authority_pem is None:
            return
        try:  # gRPC would only say that it cannot connect.
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.load_verify_locations(cadata=self.authority_pem.decode("ascii", "ignore"))
        except (ssl.SSLError, ValueError):
            raise CredentialsError("the authority must be a certificate in PEM") from None

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Credentials:
        """Reads a folder that `aspire credentials` made: `token`, and any `authority.pem`."""
        if "aspire1_" in os.fspath(folder):  # A secret, which no message may repeat.
            raise CredentialsError(
                "credentials must be a folder, not the token itself; or pass Credentials(token)")
        token, authority = Path(folder, "token"), Path(folder, "authority.pem")
        try:
            text = read_text(token, _MOST_BYTES, CredentialsError)
        except CredentialsError as error:
            raise CredentialsError(f"{error}; give one client's folder from "
                                   "`aspire credentials init`, such as DIR/operator") from None
        has_authority = os.path.lexists(authority)
        pem = read_text(authority, _MOST_BYTES, CredentialsError) if has_authority else None
        try:
            return cls(text.decode("ascii", "replace").strip(), pem)
        except CredentialsError as error:
            raise CredentialsError(f"{folder}: {error}") from None
