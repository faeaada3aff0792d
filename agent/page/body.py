"""Request bodies: small, prompt, JSON, and of a known shape."""

import asyncio
from typing import TypeVar

from aiohttp import web
from pydantic import BaseModel, ConfigDict, ValidationError

MAX_BYTES = 4096
_PATIENCE_S = 5.0


class Body(BaseModel):
    """The base of every body. Nothing is coerced: `"7"` and `true` are not command numbers."""

    model_config = ConfigDict(strict=True, extra="forbid", frozen=True)


_B = TypeVar("_B", bound=Body)


async def read_body(request: web.Request, shape: type[_B]) -> _B:
    """The request's body, or an HTTP error that says what is wrong and quotes no value."""
    # A form on another site cannot send this type without the browser asking first.
    if request.content_type != "application/json":
        raise web.HTTPUnsupportedMediaType(text="Send the body as application/json.")
    try:
        async with asyncio.timeout(_PATIENCE_S):
            return shape.model_validate_json(await request.read())
    except TimeoutError:
        raise web.HTTPRequestTimeout(text="The body came too slowly.") from None
    except (ValidationError, web.RequestPayloadError, ConnectionError):
        keys = ", ".join(
            f"{key} ({getattr(field.annotation, '__name__', '')})"
            for key, field in shape.model_fields.items()
        )
        raise web.HTTPBadRequest(text=f"Send a JSON object with just these keys: {keys}.") from None
