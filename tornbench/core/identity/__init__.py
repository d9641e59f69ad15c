"""Says what some code is made from, so that neither a result nor machine code outlives an edit.

An object's *identity* has three parts, which are known before it runs:

- `values`: what the object holds, and the variables that its code may read;
- `sources`: the local files that define it, and all that those import;
- `packages`: the installed packages that those import.

`survey` gathers them. `watching` then records the files, programs and environment variables that
the code uses as it runs. `imports` keeps each file as it was imported, which shows a later edit.
"""
