"""What MicroPython has of Python, on the port that has most. Tests hold this to the unix port."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Modules that are the same on every port, but for what a small one leaves out.
MEMBERS = {
    "array": _words("array"),
    "binascii": _words("a2b_base64 b2a_base64 crc32 hexlify unhexlify"),
    "cmath": _words("cos e exp log log10 phase pi polar rect sin sqrt"),
    "collections": _words("OrderedDict deque namedtuple"),
    "gc": _words("collect disable enable isenabled mem_alloc mem_free threshold"),
    "hashlib": _words("md5 sha1 sha256"),
    "heapq": _words("heapify heappop heappush"),
    "json": _words("dump dumps load loads"),
    "math": _words(
        "acos acosh asin asinh atan atan2 atanh ceil copysign cos cosh degrees e erf erfc exp "
        "expm1 fabs factorial floor fmod frexp gamma inf isclose isfinite isinf isnan ldexp "
        "lgamma log log10 log2 modf nan pi pow radians sin sinh sqrt tan tanh tau trunc"
    ),
    "random": _words("choice getrandbits randint random randrange seed uniform"),
    "re": _words("compile match search sub"),
    "struct": _words("calcsize pack pack_into unpack unpack_from"),
    "time": _words(
        "clock gmtime localtime mktime sleep sleep_ms sleep_us ticks_add ticks_cpu ticks_diff "
        "ticks_ms ticks_us time time_ns"
    ),
}
# All that share a name with one of CPython's.
MODULES = MEMBERS.keys() | _words(
    "_asyncio _thread builtins errno io marshal os platform select socket ssl sys termios weakref"
)
KNOWN_PACKAGES = _words("asyncio firmware_py machine micropython")
# In micropython-lib, and used by drivers: a board may have been given them.
INSTALLABLE = _words(
    "argparse base64 bisect copy datetime functools gzip hmac logging operator string zlib"
)
HOST_LIBRARIES = _words(
    "matplotlib motekit networkx numpy pandas scipy simnet simpy sklearn torch typing_extensions"
)
BUILTINS = _words(
    "ArithmeticError AssertionError AttributeError BaseException EOFError Ellipsis Exception "
    "GeneratorExit ImportError IndentationError IndexError KeyError KeyboardInterrupt LookupError "
    "MemoryError NameError NotImplemented NotImplementedError OSError OverflowError RuntimeError "
    "StopAsyncIteration StopIteration SyntaxError SystemExit TypeError UnicodeError ValueError "
    "ZeroDivisionError abs all any bin bool bytearray bytes callable chr classmethod compile "
    "complex delattr dict dir divmod enumerate eval exec filter float frozenset getattr globals "
    "hasattr hash help hex id input int isinstance issubclass iter len list locals map max "
    "memoryview min next object oct open ord pow print property range repr reversed round set "
    "setattr slice sorted staticmethod str sum super tuple type zip"
)
# The type that lacks each.
MISSING_METHODS = {
    name: kind
    for kind, names in (
        ("str", "capitalize casefold expandtabs format_map isalnum isascii isdecimal isidentifier"),
        ("str", "isnumeric isprintable istitle ljust maketrans removeprefix removesuffix rjust"),
        ("str", "swapcase title translate zfill"),
        ("int", "bit_count bit_length"),
        ("float", "as_integer_ratio is_integer"),
    )
    for name in names.split()
}
_MENDS = {
    "typing collections.abc typing_extensions": (
        "Write TYPE_CHECKING = False, import it under `if TYPE_CHECKING:`, and quote annotations."
    ),
    "__future__": "Delete the line, and quote annotations.",
    "dataclasses abc": "Write a plain class.",
    "enum": "Use whole-number constants.",
    "itertools math.prod": "Write the loop.",
    "statistics math.fsum": "Work it out with sum(), len() and sorted().",
    "collections.defaultdict collections.Counter": "Use a dict, with get() or setdefault().",
    "math.hypot math.dist": "Use math.sqrt().",
    "time.monotonic time.perf_counter": "Use time.ticks_ms() and time.ticks_diff().",
    "FileNotFoundError TimeoutError ConnectionError PermissionError IOError": "Use OSError.",
    "format ljust rjust zfill": "Use str.format(), as in '{:>5}'.format(x).",
    "removeprefix removesuffix": "Test with startswith() or endswith(), and slice.",
    "bit_length": "Count the shifts in a loop.",
}


def mend(name: str) -> str:
    """What to write in place of something that is missing."""
    known = (text for names, text in _MENDS.items() if name in names.split())
    return next(known, "Do without it, or write what you need of it in this file.")
