"""The indexes in an opened `.byway` file, which each graph that uses them adopts for itself."""

from collections.abc import Callable
from dataclasses import dataclass

from byway.graph.saved_index import Adopted, Part, SavedArrays
from byway.io.native.content import Content
from byway.io.native.schema import ALIGNMENT
from byway.io.source import InputFile


@dataclass(eq=False)
class FileIndexes:
    """A `SavedIndex`. `places` tell where each array lies, counted from `arrays_start`.

    `reopen` gives the same indexes in another process, or None if that cannot have them.
    """

    file: InputFile
    content: Content
    arrays_start: int
    places: dict[str, dict[str, slice]]
    turns_checksum: int
    geometry_checksum: int
    reopen: Callable[[], "FileIndexes | None"] | None

    def adopt(self, part: Part, adopter: Callable[[SavedArrays], Adopted]) -> Adopted | None:
        if not (places := self.places.get(part)):
            return None
        first = min(place.start for place in places.values())
        end = max(place.stop for place in places.values())
        first -= ALIGNMENT  # A mapping cannot be empty.
        memory = self.content.writable(self.arrays_start + first, self.arrays_start + end)
        arrays = {name: memory[at.start - first : at.stop - first] for name, at in places.items()}
        try:
            adopted = adopter(arrays)
        except (KeyError, ValueError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            raise self.file.error(
                f"the saved index is not valid: {cause}; fetch or save the file again"
            ) from None
        self.content.release(memory)
        return adopted

    def check_unchanged(self) -> None:
        self.content.check_unchanged()

    def __reduce__(self) -> tuple[Callable[[], "FileIndexes | None"], tuple[()]]:
        return self.reopen or _nothing, ()


def _nothing() -> None:
    return None
