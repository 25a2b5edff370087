"""Who a client is, and whom it trusts."""

from __future__ import annotations

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from .errors import CredentialsError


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
        authority = Path(folder, "authority.pem")
        try:
            token = Path(folder, "token").read_text("utf-8-sig", "replace").strip()
            return cls(token, authority.read_bytes() if os.path.lexists(authority) else None)
        except OSError as error:
            raise CredentialsError(
                f"{error.filename}: cannot read it: {error.strerror}; give one client's folder "
                "from `aspire credentials init`, such as DIR/operator") from error
        except CredentialsError as error:
            raise CredentialsError(f"{folder}: {error}") from None
