"""`request/rest`: take a baseline, in silence."""

from collections.abc import Awaitable

from pydantic import Field

from frisson.api.context import Context, Data
from frisson.api.payloads import Payload
from frisson.api.replies import answer_now
from frisson.settings import MAX_REST_S, MIN_RECORDED_REST_S


class Rest(Payload):
    """The length of the rest."""

    seconds: int = Field(60, ge=MIN_RECORDED_REST_S, le=MAX_REST_S)


def handle(context: Context, request: Rest) -> Awaitable[Data]:
    context.controller.request_rest(request.seconds)
    return answer_now({"seconds": request.seconds})
