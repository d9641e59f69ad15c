"""Finds where fragments lie, from the bits that are known for sure.

A word of n bits is dealt into M *tracks*: track j holds the positions congruent to j modulo M. The
decoder *reveals* a track once it knows the track's bits. A *candidate* of a fragment is a start at
which it agrees with every revealed bit, and the *phase* of a start is its residue modulo M. A
fragment that has just one candidate is *placed* there, and so shows bits of the other tracks.

Each module imports only those above it in this list.

- `sheet`: what is known of each position of the word.
- `table`: what is known of each fragment.
- `board`: the sheet with the fragments' bits, to try a fragment at a start or to lay it there.
- `room`: how much of the word is still free, and so which fragments are worth a search.
- `sieve`: the search for candidates in a short word.
- `windows`: an index of the revealed bits, and the search for candidates in it, for a long word.
- `placing`: places the fragments that have one candidate.
- `voting`: draws hints from those that have a few.
- `stages`: runs all the stages of a decoder, or rehearses them on a word that is known.
- `groups`: joins the fragments of many words, for one compiled call.
- `locator`: the public class, which owns the arrays and checks the arguments.

Kernels work on records with named fields. But numba takes over twice as long to accept a
NamedTuple from Python as a plain tuple (2.2 against 0.9 microseconds a call, for four arrays), and
at small n such calls are much of a decoder's time. So Python holds a record as a plain tuple of
its *parts*, which only the record's own module makes and opens.

Only a `leaf` may call an `open_` function. They return arrays without counting a reference to them,
so a `kernel` that called one would free those arrays too early.
"""
