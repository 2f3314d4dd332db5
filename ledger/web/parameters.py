"""Query parameters that the pages and the JSON API share."""

from typing import Annotated

from fastapi import Query
from pydantic import BeforeValidator

# A form sends its empty fields too.
_Text = Annotated[str | None, BeforeValidator(lambda text: text or None)]
_Texts = Annotated[tuple[str, ...], BeforeValidator(lambda texts: [text for text in texts if text])]

PointInTime = Annotated[_Text, Query(description="An event's number, or an instant such as 2024-03-15T18:00Z")]
Start = Annotated[_Text, Query(alias="from", description="The first day, such as 2024-03-15")]
End = Annotated[_Text, Query(alias="to", description="The last day")]
Day = Annotated[_Text, Query(alias="date", description="By default the last that is published")]
Series = Annotated[_Text, Query(description="By default the guideline's first")]
Instrument = Annotated[_Text, Query(description="Only what concerns this instrument")]
Actor = Annotated[_Text, Query(description="Only what this actor recorded")]
Kinds = Annotated[_Texts, Query(alias="kind", description="Only these kinds")]
First = Annotated[str, Query(alias="from", description="The first day, such as 2024-03-15")]
Last = Annotated[str, Query(alias="to", description="The last day")]
Whole = Annotated[int | None, BeforeValidator(lambda text: None if text == "" else text), Query()]
