"""Write LLVM's assembly language.

The text stays the same across llvmlite's releases, and it is much quicker to make than the objects
of `llvmlite.ir`. Pointers have types, which old LLVM needs and new LLVM reads past.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class Function:
    """A module of one function without a result, whose vectors have `lanes` elements."""

    def __init__(self, signature: str, lanes: int) -> None:
        self.lanes = lanes
        self._lines = [f"define void @{signature} nounwind {{"]
        self._declarations: set[str] = set()

    def __str__(self) -> str:
        return "\n".join([*sorted(self._declarations), *self._lines, "ret void", "}"])

    def vector(self, element: str = "double") -> str:
        return f"<{self.lanes} x {element}>"

    def do(self, *instructions: str) -> None:
        self._lines += instructions

    def let(self, instruction: str) -> str:
        """The name of the instruction's result."""
        name = f"%v{len(self._lines)}"
        self._lines.append(f"{name} = {instruction}")
        return name

    def intrinsic(self, name: str, kind: str, x: str) -> str:
        callee = f"{kind} @llvm.{name}.v{self.lanes}f64"
        self._declarations.add(f"declare {callee}({kind})")
        return self.let(f"call {callee}({kind} {x})")

    def offset(self, pointer: str, n_bytes: int | str) -> str:
        return self.let(f"getelementptr i8, i8* {pointer}, i64 {n_bytes}")

    def typed(self, pointer: str, kind: str) -> str:
        return f"{kind}* {self.let(f'bitcast i8* {pointer} to {kind}*')}"

    def load(self, pointer: str, kind: str, align: int = 8) -> str:
        return self.let(f"load {kind}, {self.typed(pointer, kind)}, align {align}")

    def store(self, pointer: str, kind: str, value: str, align: int = 8) -> None:
        self.do(f"store {kind} {value}, {self.typed(pointer, kind)}, align {align}")

    def splat(self, scalar: str) -> str:
        first = self.let(f"insertelement {self.vector()} undef, double {scalar}, i32 0")
        return self.shuffle(self.vector(), first, first, [0] * self.lanes)

    def prefetch(self, pointer: str) -> None:
        """Ask for a line of the cache ahead of time. Any address is safe."""
        self._declarations.add("declare void @llvm.prefetch.p0i8(i8*, i32, i32, i32)")
        self.do(f"call void @llvm.prefetch.p0i8(i8* {pointer}, i32 0, i32 3, i32 1)")

    def lane(self, element: str, vector: str, index: int) -> str:
        return self.let(f"extractelement {self.vector(element)} {vector}, i32 {index}")

    def shuffle(self, kind: str, a: str, b: str, picks: Iterable[int]) -> str:
        mask = [f"i32 {i}" for i in picks]
        return self.let(
            f"shufflevector {kind} {a}, {kind} {b}, <{len(mask)} x i32> <{', '.join(mask)}>"
        )

    def least(self, a: str, b: str) -> str:
        return self.let(f"select i1 {self.let(f'icmp slt i64 {a}, {b}')}, i64 {a}, i64 {b}")

    @contextmanager
    def loop(self, start: int | str, stop: int | str, step: int) -> Iterator[str]:
        """Like `for i in range(start, stop, step)`, where the range is not empty."""
        n = len(self._lines)
        self.do(f"br label %before{n}", f"before{n}:", f"br label %loop{n}", f"loop{n}:")
        i = self.let(f"phi i64 [{start}, %before{n}], [%next{n}, %end{n}]")
        # A copy that LLVM cannot see through, or it spends a quarter of its time on the addresses.
        yield self.let(f"freeze i64 {i}")
        self.do(f"br label %end{n}", f"end{n}:", f"%next{n} = add i64 {i}, {step}")
        again = self.let(f"icmp slt i64 %next{n}, {stop}")
        self.do(f"br i1 {again}, label %loop{n}, label %after{n}", f"after{n}:")

    @contextmanager
    def shared_loop(self, counter: str, stop: str, step: int) -> Iterator[str]:
        """Like `for i in range(0, stop, step)`, where each i goes to the thread that asks first."""
        n = len(self._lines)
        self.do(f"br label %ask{n}", f"ask{n}:")
        i = self.let(f"atomicrmw add {self.typed(counter, 'i64')}, i64 {step} monotonic")
        more = self.let(f"icmp slt i64 {i}, {stop}")
        self.do(f"br i1 {more}, label %work{n}, label %after{n}", f"work{n}:")
        yield i
        self.do(f"br label %ask{n}", f"after{n}:")
