"""An integer for each node or edge, -1 unless marked. Clearing costs what the marking did."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython


class Marks:
    def prepare(self, count: cython.size_t) -> cython.int:
        self.clear()
        if self.value.size() < count:
            self.value.resize(count, -1)
        return 0

    def clear(self) -> cython.void:
        index: cython.size_t
        for index in range(self.touched.size()):
            self.value[self.touched[index]] = -1
        self.touched.clear()

    def release(self) -> None:
        self.clear()
