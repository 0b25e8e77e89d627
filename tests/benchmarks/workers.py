"""What a second worker gains on Casali at a million cells, or at SIDE um square, and what it could.

Two builds with one worker each share nothing but the machine. What they gain by running side by
side is the most that a second core gives this work.
"""

import shlex
import sys

from harness import alternating, casali, command, scratch

side, repeats = (int(sys.argv[1]), 3) if sys.argv[1:] else (1265, 9)
apart = [
    shlex.join(map(str, command(*casali(side), "--workers", 1, output=name)))
    for name in ("first.h5", "second.h5")
]
with scratch():
    one, two, both, start = alternating(
        [
            command(*casali(side), "--workers", 1),
            command(*casali(side), "--workers", 2),
            ["sh", "-c", f"{apart[0]} & {apart[1]} && wait $!"],
            command(*casali(140), "--workers", 1, output="small.h5"),
        ],
        repeats,
    )
ceiling = 2 * one.seconds / both.seconds
best = start.seconds + (one.seconds - start.seconds) / ceiling
print(f"one worker: {one}; two workers: {two}, x {one.seconds / two.seconds:.2f}")
print(f"two builds side by side: {both.seconds:.2f} s, x {ceiling:.2f}")
print(f"with the {start.seconds:.2f} s of a tiny model serial: x {one.seconds / best:.2f} at best")
