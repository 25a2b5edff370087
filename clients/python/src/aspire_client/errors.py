"""What the package raises. Each message names what was wrong."""


class AspireError(Exception):
    """The base of every error below."""


class InvalidArgumentError(AspireError, ValueError):
    """A value breaks a rule of the API. Nothing was changed."""


class MapError(AspireError, ValueError):
    """A map's YAML file or its image cannot be used."""


class NotFoundError(AspireError, LookupError):
    """There is no such session or robot."""


class AlreadyExistsError(AspireError):
    """The session's or the robot's id is taken."""


class ConflictError(AspireError):
    """The call does not fit the session's state, as when two programs drive one robot."""


class MissingFeatureError(ConflictError):
    """The server is too old for the request, and would have misread it."""


class UnimplementedError(AspireError):
    """The server is too old to have the call."""


class CredentialsError(AspireError):
    """The credentials are missing, unreadable or refused, or do not allow the call."""


class TransientError(AspireError):
    """No answer this time. Stop the robot when its command expires, and send the next step."""


class UnavailableError(TransientError, ConnectionError):
    """The server is out of reach, or is shutting down."""


class DeadlineExceededError(TransientError, TimeoutError):
    """The answer did not come in time. The call may have been applied."""


class OverloadedError(TransientError):
    """One of the server's queues or limits is full. Nothing was changed."""


class MapWarning(UserWarning):
    """A map was loaded, but perhaps not as its author meant."""
