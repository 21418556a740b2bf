#!/usr/bin/python3
"""Read a bitstore file, as format.md specifies it. Needs the xxhash module.

    reader.py FILE               print the count of each line of standard input (0: absent)
    reader.py FILE --at SECONDS  the same, as at that time since 1970
    reader.py FILE --info        print the header as JSON

Other processes may add to the file, grow it, rotate its ring or seal it meanwhile. If one truncates or
overwrites it, that is an error. The file is read and not mapped, so that a truncation raises no SIGBUS.
"""

import ipaddress
import json
import os
import re
import struct
import sys
import time
from collections.abc import Callable

from xxhash import xxh3_64_intdigest as xxh64
from xxhash import xxh3_128_intdigest as xxh128

MAGIC, LIVE, SEALED = b"\x89BITS\r\n\x1a", b"live\0\0\0\0", b"SEALED!!"
WORD, G = 1 << 64, 0x9E3779B97F4A7C15
WIDTHS = {1: [1], 2: [4, 8, 16], 3: [1], 4: [2, 4, 8, 16], 5: [1], 6: [1], 7: [1], 8: [1]}  # the widths that each kind allows
LAYOUTS = {1: [0, 1], 2: [0, 1], 5: [0], 6: [0], 7: [6], 8: [0]}  # the layouts that each kind of filter allows
COUNTING, GROWING, EXPIRING, TTL = 2, 5, 6, 8  # kinds
YEAR_2020 = 1577836800  # in seconds since 1970
CLASSIC, RIBBON = 1, 6  # layouts
FOREIGN = {2: "guava", 3: "guava32", 4: "dcso", 5: "bits-and-blooms", 7: "spark", 8: "spark32"}  # layouts
GROWTH_WORD = 4032  # the offset of the growth word in the header
CHANGED = "changed: it was truncated or overwritten while it was open"
CHOICES = [[c for c in range(256) if c.bit_count() == j] for j in range(9)]


def need(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


def mul(a: int, b: int) -> tuple[int, int]:
    """Return hi(a × b) and lo(a × b)."""
    return divmod(a * b, WORD)


def fold(a: int, b: int) -> int:
    hi, lo = mul(a, b)
    return hi ^ lo


def draw(H: int, i: int) -> int:
    s = (H + (i + 1) * G) % WORD
    return fold(s, s ^ (H >> 64))


def classic(key: bytes, m: int, k: int, seed: int) -> list[int]:
    H = xxh128(key, seed)
    return [mul(draw(H, i), m)[0] for i in range(k)]


def line(j: int, n: int, x: int, y: int) -> list[int]:
    c = CHOICES[j][mul(y, len(CHOICES[j]))[0]]
    return [512 * n + 64 * g + (x >> 8 * g) % 64 for g in range(8) if c >> g & 1]


def paged(key: bytes, m: int, k: int, seed: int) -> list[int]:
    if k <= 8:
        h = xxh64(key, seed)
        n, y = mul(h, m // 512)
        return line(k, n, fold(h, G), y)
    H, L = xxh128(key, seed), (k + 7) // 8
    positions: list[int] = []
    p = mul(H >> 64, m // 32768)[0]
    for i in range(L):
        b, j, x = len(positions), (k + L - 1 - i) // L, draw(H, i)
        first = 64 * b // k
        n, y = mul(x * G % WORD, 64 * (b + j) // k - first)
        positions += line(j, 64 * p + first + n, x, y)
    return positions


def ribbon(page: bytes, u: int, H: int) -> bool:
    """Report whether this page of a ribbon filter holds the key that has the hash H and the place u."""
    trailer = int.from_bytes(page[4088:], "little")
    g, e = trailer % 4096, trailer >> 12 & 7
    if not 64 <= g <= 4088:
        return True
    d = [0, *(((trailer >> at) + 64) % 128 - 64 for at in range(15, 64, 7)), 0]
    a = [j * g + 2 * d[j] - 8 - 5 * e for j in range(9)]
    j, w = divmod(u, 1 << 21)
    s = min(max(a[j] + ((a[j + 1] - a[j]) * w >> 21), 0), 8 * g - 64)

    (F, q), (c, left) = divmod(g, 8), divmod(4088, g)
    N = F - max(left - q, 0) // 8

    def column(b: int, i: int) -> int:
        size = 8 if b < F else q
        at = 8 * (b * c + max(b - N, 0)) + i * size
        return int.from_bytes(page[at : at + size], "little")

    b, row, fingerprint = s // 64, H * (8 * g + 1) % WORD | 1, draw(H, 0)
    for i in range(c + (b >= N)):
        slots = (column(b, i) | column(b + 1, i) << 64) >> s % 64
        if (slots & row).bit_count() % 2 != fingerprint >> i & 1:
            return False
    return True


def decimal(text: bytes) -> int:
    need(re.fullmatch(rb"[ \t]*[-+]?[0-9]+[ \t]*", text), "not a decimal integer")
    return int(text)


def unhex(text: bytes) -> bytes:
    need(re.fullmatch(rb"([ \t]*([0-9a-fA-F]{2})+[ \t]*)?", text), "not pairs of hex digits")
    return bytes.fromhex(text.decode())


def digest(text: bytes, name: bytes, size: int) -> bytes:
    text = text.strip(b" \t").removeprefix(b"\\")
    found = re.fullmatch(rb"(?P<tag>)(?P<hex>[0-9a-fA-F]*)(:[0-9]+|[ \t].*)?", text) or re.fullmatch(
        rb"(?P<tag>[^ \t(]*)[ \t]*\(.*\)[ \t]*=[ \t]*(?P<hex>[0-9a-fA-F]+)", text
    )
    if not found or len(found["hex"]) != 2 * size:
        raise ValueError("not a digest of the right length")
    need(re.sub(rb"sha2?-", b"sha", found["tag"].lower()) in (b"", name), "another algorithm's digest")
    return unhex(found["hex"])


def host_of(text: str) -> str:
    """Return the host of a URL, or else the text without its port and brackets."""
    if url := re.match(r"(?:[-+.a-zA-Z0-9]+:)?//([^/\\?#]*)", text):
        text = url[1].rpartition("@")[2]
    if ported := re.fullmatch(r"(.*\]|[^:]+):[0-9]{1,5}", text):
        text = ported[1]
    return text[1:-1] if re.fullmatch(r"\[.*:.*\]", text) else text


def address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    return ipaddress.ip_address(re.sub(r"(?<![0-9a-fA-F])([0-9]{3})\.([0-9]{3})\.([0-9]{3})\.([0-9]{3})$",
                                       lambda padded: ".".join(str(int(n)) for n in padded.groups()), text))


def block(text: str) -> tuple[int, int, int]:
    """Parse an address, block or range. Return the address size in bits, the first address and the last address."""
    if re.fullmatch(r"[^%]*:[^%]*%[^/: \t]+", text):
        text = text.partition("%")[0]
    need("%" not in text, "not an IP address, block or range")
    start, sign, end = re.split(r"(/|\s*-\s*|$)", text, maxsplit=1)
    a = address(start)
    bits, first, last = a.max_prefixlen, int(a), int(a)
    if sign == "/":
        if re.fullmatch(r"0|[1-9][0-9]*", end):
            need(int(end) <= bits, "not the length of a prefix")
            hosts = (1 << bits - int(end)) - 1
        else:
            hosts = int(address(end)) ^ 0xFFFFFFFF
            need(bits == 32 and ":" not in end and hosts & hosts + 1 == 0, "not a netmask")
        first, last = first & ~hosts, first | hosts
    elif sign:
        last = int(address(end))
        need(address(end).version == a.version and first <= last, "not a range")
    if bits == 128 and first >> 32 == last >> 32 == 0xFFFF and last - first < 0xFFFFFFFF:
        return 32, first % (1 << 32), last % (1 << 32)
    return bits, first, last


def prefixes_asked(text: str) -> list[list[bytes]]:
    """Return one list for each prefix of an IP query: the keys of that prefix and of its ancestors."""
    try:
        bits, first, last = block(text)
    except ValueError:
        bits, first, last = block(host_of(text))
        need(first == last, "not an IP address")
    asked = []
    while first <= last:
        free = max(n for n in range(0, bits, 4) if first % (1 << n) == 0 and first + (1 << n) - 1 <= last)
        family, size = (4, 4) if bits == 32 else (6, 16)
        asked.append([(first >> n << n).to_bytes(size, "big") + bytes([family, (bits - n) // 4]) for n in range(free, bits, 4)])
        first += 1 << free
    return asked


def names_asked(text: str) -> list[list[bytes]]:
    """Return a single list with the keys of a domain query: its name and the name's ancestors."""
    ambiguous = "@" in text and ("/" in text or re.search(r"[\x00- @,;?\\]", text.rpartition("@")[0]))
    if not re.match(r"([-+.a-zA-Z0-9]+:)?//", text) and not ambiguous:
        text = text.rpartition("@")[2].partition("/")[0]
    host = host_of(text).strip()
    found = re.fullmatch(r"(?:\*?\.)?((?:[-\w]+\.)*[0-9]*[-a-zA-Z_][-\w]*)\.?", host, re.ASCII)
    if found and len(found[1]) <= 253:
        labels = found[1].lower().encode().split(b".")
        return [[b".".join(labels[i:]) for i in range(len(labels))]]
    if host != ".":
        block(host)
    return [[]]


COVERING_FORMS = {12: names_asked, 13: prefixes_asked}
FILTER_FORMS: dict[int, Callable[[bytes], bytes]] = {
    0: bytes,
    1: bytes.lower,
    2: bytes.upper,
    3: unhex,
    4: lambda text: decimal(text).to_bytes(4, "little", signed=True),
    5: lambda text: decimal(text).to_bytes(8, "little", signed=True),
    6: lambda text: text.decode("utf-8").encode("utf-16-le"),
    7: lambda text: decimal(text).to_bytes(8, "little"),
    8: lambda text: digest(text, b"md5", 16),
    9: lambda text: digest(text, b"sha1", 20),
    10: lambda text: digest(text, b"sha256", 32),
    11: lambda text: digest(text, b"ntlm", 16),
}
VALUE_FORMS: dict[int, Callable[[bytes], int]] = {
    16: lambda text: decimal(text.decode().strip().encode()),
    17: lambda text: int(ipaddress.IPv4Address(str(address(text.decode().strip())))),
}


def read_labels(area: bytes) -> dict[str, str]:
    labels, previous = {}, b""
    while len(area) >= 2 and (size := int.from_bytes(area[:2], "little")):
        key, equals, value = area[2:2 + size].partition(b"=")
        need(2 + size <= len(area) and equals and key > previous, "corrupt: labels")
        labels[key.decode(errors="replace")] = value.decode(errors="replace")
        area, previous = area[2 + size:], key
    return labels


class File:
    """An open bitstore file that has been validated. Any defect in the file raises ValueError."""

    def __init__(self, path: str) -> None:
        self.file = open(path, "rb", buffering=0)
        self.load()
        if self.sealed:
            self.verify()

    def read(self, offset: int, size: int) -> bytes:
        """Return size bytes from this offset, or fewer if the file ends first."""
        self.file.seek(offset)
        return self.file.read(size)

    def word_at(self, offset: int) -> int:
        """Return the word at this offset. A read is not atomic, so it is repeated until two reads in a row agree."""
        data = self.read(offset, 8)
        while (again := self.read(offset, 8)) != data:
            data = again
        need(len(data) == 8, CHANGED)
        return int.from_bytes(data, "little")

    def load(self) -> None:
        """Read and check the header. A read may be torn if the file is being sealed or grown, so a failure is retried."""
        for tries_left in reversed(range(8)):
            try:
                head = self.read(0, 4096)
                need(head and MAGIC.startswith(head[:8]), "not a bitstore file")
                need(len(head) == 4096, "corrupt: length")
                self.read_header(head)
                self.check_limits(head)
                self.find_stages_or_slots(head)
                self.find_parts(head)
                return
            except ValueError:
                if not tries_left:
                    raise

    def read_header(self, head: bytes) -> None:
        (version, read_flags, self.kind, self.layout, self.key_form, self.width, self.k, self.m, self.seed,
         self.min, self.capacity, self.rate, self.id) = struct.unpack_from("<II8x4BIQQqQdQ", head, 8)
        state, self.set_cells, self.checksum, header_checksum = struct.unpack_from("<8s3Q", head, 224)
        self.sealed, self.is_filter = state == SEALED, self.kind in LAYOUTS
        self.grows = self.kind in (GROWING, TTL)
        need(version == 1, "newer format: version" if version else "corrupt: version")
        covered, items = bytearray(head), 0
        covered[248:256] = bytes(8)
        for at in range(2048, 4096, 64):
            items += int.from_bytes(head[at:at + 8], "little")
            if not self.sealed:
                covered[at:at + 8] = bytes(8)
        need(xxh64(covered) == header_checksum, "corrupt: header checksum")
        flags = int(self.kind == EXPIRING and self.sealed)
        need(read_flags & ~flags == 0, "newer format: read flags")
        need(read_flags == flags, "corrupt: read flags")
        need(self.kind in WIDTHS, "newer format: kind")
        need(self.layout <= RIBBON or self.layout in FOREIGN, "newer format: layout")
        need(self.key_form in [*FILTER_FORMS, *COVERING_FORMS, *VALUE_FORMS], "newer format: key form")
        need(self.layout not in FOREIGN, f"the layout {FOREIGN.get(self.layout)} is another library's: not supported")
        need(self.sealed or (state, self.set_cells, self.checksum) == (LIVE, 0, 0), "corrupt: state")
        self.window, self.slices = struct.unpack_from("<QI", head, 80)
        self.growth = int.from_bytes(head[GROWTH_WORD:GROWTH_WORD + 8], "little") if self.grows else 0
        items -= self.growth
        self.items = items % WORD if items % WORD < 1 << 63 else 0
        self.labels = read_labels(head[256:2048])

    def check_limits(self, head: bytes) -> None:
        need(self.width in WIDTHS[self.kind], "corrupt: width")
        need(1 <= self.m * self.width <= 1 << 62, "corrupt: m")
        need(self.id != 0, "corrupt: id")
        need((self.key_form in VALUE_FORMS) != self.is_filter, "corrupt: key form")
        need(self.key_form not in COVERING_FORMS or self.kind != COUNTING, "corrupt: key form")
        if self.is_filter:
            need(self.layout in LAYOUTS[self.kind], "corrupt: layout")
            need(self.k == 0 if self.layout == RIBBON else 1 <= self.k <= 255, "corrupt: k")
            need(self.min == 0 and 0 <= self.rate < 1, "corrupt: min or rate")
            need(self.layout == CLASSIC or self.m % 32768 == 0, "corrupt: m")
            need(self.sealed or self.layout != RIBBON, "corrupt: state")
        else:
            need(not any([self.layout, self.k, self.seed, *head[56:72]]), "corrupt: a filter's field")
            low, end = (0, 1 << 32) if self.key_form == 17 else (-1 << 63, 1 << 63)
            need(low <= self.min <= end - self.m, "corrupt: range")

    def find_stages_or_slots(self, head: bytes) -> None:
        """Set self.cells to the body's length in cells, and self.filters to each stage's or slot's first cell and size."""
        self.cells, self.filters = self.m, [(0, self.m)]
        if self.kind in (GROWING, EXPIRING, TTL):
            need(self.capacity and self.rate and not any(head[128:192]), "corrupt: capacity, rate or sections")
        need(self.kind != TTL or 0 < self.window < 1 << 63 and self.k == 2, "corrupt: TTL or k")
        if self.grows:
            S = self.growth % 256 + 1
            need(S <= 32 and self.m << S <= 1 << 62, "corrupt: stages")
            self.filters = [((2**i - 1) * self.m + 32768 * i, self.m << i) for i in range(S)]
            self.cells = (2**S - 1) * self.m + 32768 * S - 64
        elif self.kind == EXPIRING:
            need(1 <= self.slices <= 30 and self.slices * 10**6 <= self.window <= 1 << 59, "corrupt: window")
            need(33 * self.m <= 1 << 62, "corrupt: m")
            self.filters = [(32768 + i * self.m, self.m) for i in range(self.slices + 2)]
            self.cells = 32768 + (self.slices + 2) * self.m

    def find_parts(self, head: bytes) -> None:
        """Set self.parts to the start and end offsets of the body and of each padded section."""
        end = 4096 + (self.cells * self.width + 63) // 64 * 8
        self.parts, previous = [(4096, end)], 0
        length, allowlist = os.fstat(self.file.fileno()).st_size, (0, 0)
        for section, size in struct.iter_unpack("<QQ", head[128:192]):
            if section == size == 0:
                continue
            need(section > previous, "corrupt: sections")
            if section == 1:
                need(self.sealed and self.key_form in FILTER_FORMS and size % 16 == 0, "corrupt: allowlist")
                allowlist = end, size
            start, end, previous = end, end + (size + 7) // 8 * 8, section
            self.parts.append((start, end))
        more, may_grow = length - end - 8, self.grows and not self.sealed
        need(more == 0 or may_grow and more > 0 and more % 512 == 0, "corrupt: length")
        self.last_word = end
        need(self.word_at(end) == self.id, "corrupt: last word")
        words, used = divmod(self.cells * self.width, 64)
        need(not self.grows or self.word(words - 1) == self.growth, "corrupt: mark")
        need(used == 0 or self.word(words) >> used == 0, "corrupt: bits past the last cell")
        entries = self.read(*allowlist)
        self.allowlist = {int.from_bytes(entries[at:at + 16], "big") for at in range(0, len(entries), 16)}

    def verify(self) -> None:
        checksum = set_cells = 0
        lowest = ((1 << 32768) - 1) // ((1 << self.width) - 1)  # the lowest bit of each cell of a block
        for part, (start, end) in enumerate(self.parts):
            for at in range(start, end, 4096):
                block = self.read(at, min(4096, end - at))
                if bits := int.from_bytes(block, "little"):
                    checksum += xxh64(struct.pack("<QQ", xxh64(block), at))
                    if part == 0:
                        for shift in (s for s in (1, 2, 4, 8) if s < self.width):
                            bits |= bits >> shift
                        set_cells += (bits & lowest).bit_count()
        need(checksum % WORD == self.checksum, "corrupt: content checksum")
        need(set_cells == self.set_cells, "corrupt: set cells")

    def word(self, i: int) -> int:
        return self.word_at(4096 + 8 * i)

    def cell(self, i: int) -> int:
        word, bit = divmod(i * self.width, 64)
        return int(self.word(word) >> bit & (1 << self.width) - 1)

    def least_cell(self, first: int, positions: list[int]) -> int:
        least = WORD
        for position in positions:
            if (least := min(least, self.cell(first + position))) == 0:
                break
        return least

    def expiry(self, slot: int, now: int) -> int:
        T = -(-self.window // self.slices)
        deadline, until = (now // T + 1) * T + self.window, self.word(1 + slot)
        return until if until <= deadline + T else self.word(64 + slot) or until

    def has_entry(self, H: int, second: int) -> bool:
        """Report whether the key with hash H is present in a TTL filter."""
        need(0 <= second < (1 << 31) - 2, "the clock is before 2020 or after 2087")
        for stage, (first, m) in enumerate(self.filters):
            if stage < len(self.filters) - 1 and self.word((first + m) // 64) <= second:
                continue
            page = first // 64 + 512 * mul(H >> 64, m // 32768)[0]
            for bucket in (H % 16, 16 + H // 16 % 16):
                for entry in (self.word(page + 16 * bucket + slot) for slot in range(16)):
                    if entry >> 32 == H % WORD >> 32 and entry & 1 and entry % (1 << 32) >> 1 > second:
                        return True
        return False

    def catch_up(self) -> None:
        """Reload the header if a growing or TTL filter has gained stages since the header was last read."""
        if self.grows and self.word_at(GROWTH_WORD) != self.growth:
            self.check_unchanged()
            old_id, old_stages = self.id, len(self.filters)
            self.load()
            need(self.id == old_id and len(self.filters) > old_stages, CHANGED)

    def check_unchanged(self) -> None:
        need(self.word_at(self.last_word) == self.id, CHANGED)
        need(not self.grows or self.word_at(self.last_word - 8) == self.growth, CHANGED)

    def ring_state(self) -> tuple[int, ...]:
        """Return an expiring filter's head and the next slot's until time, which change before a slot is cleared."""
        if self.kind != EXPIRING:
            return ()
        head = self.word(0)
        return head, self.word(1 + ((head >> 32) + 1) % len(self.filters))

    def count(self, text: bytes, now: int) -> int:
        """Return the count of a key. The result includes every add that completed before this call."""
        self.catch_up()
        while True:
            before = self.ring_state()
            count = self.look_up(text, now)
            steady = self.ring_state() == before
            self.check_unchanged()
            if steady:
                return count

    def look_up(self, text: bytes, now: int) -> int:
        if not self.is_filter:
            cell = VALUE_FORMS[self.key_form](text) - self.min
            return self.cell(cell) if 0 <= cell < self.m else 0
        if self.key_form in COVERING_FORMS:
            asked = COVERING_FORMS[self.key_form](text.decode().strip())
            return int(all(any(self.look_up_key(key, now) for key in keys) for keys in asked))
        return self.look_up_key(FILTER_FORMS[self.key_form](text), now)

    def look_up_key(self, key: bytes, now: int) -> int:
        H = xxh128(key, self.seed)
        if H in self.allowlist:
            return 0
        if self.kind == TTL:
            return int(self.has_entry(H, now // 10**9 - YEAR_2020))
        if self.layout == RIBBON:
            p, rest = mul(H >> 64, self.m // 32768)
            return int(ribbon(self.read(4096 * (p + 1), 4096), rest >> 40, H))
        positions = (paged, classic)[self.layout]
        filters = (f for i, f in enumerate(self.filters) if self.kind != EXPIRING or self.expiry(i, now) > now)
        counts = (self.least_cell(first, positions(key, m, self.k, self.seed)) for first, m in filters)
        return next((count for count in counts if count), 0)

    def info(self) -> dict[str, object]:
        names = "kind layout key_form width k m seed min capacity rate id sealed set_cells items labels"
        return {name: getattr(self, name) for name in names.split()} | {"allowlist": len(self.allowlist)}


def main(args: list[str]) -> None:
    if not args or args[1:] not in ([], ["--info"], ["--at", args[-1]]):
        sys.exit(__doc__)
    where = args[0]
    try:
        file = File(args[0])
        if args[1:] == ["--info"]:
            print(json.dumps(file.info(), indent=2))
            return
        for number, text in enumerate(sys.stdin.buffer, 1):
            where = f"line {number}"
            print(file.count(text.removesuffix(b"\n"), int(args[2]) * 10**9 if args[1:] else time.time_ns()), flush=True)
    except (OSError, OverflowError, ValueError) as error:
        sys.exit(f"{where}: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
