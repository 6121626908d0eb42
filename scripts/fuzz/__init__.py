"""Generates programs whose cost depends on memory, and holds joulebound's bounds against qemu.

It knows joulebound only as a user does: by its command line and its JSON.

    program, scope            what a generated program is, and what is in scope while it is written
    objects, expressions,     the parts of a program
    pointers, signatures,
    calls, statements
    generator                 a seed's program
    builds, elf, emulator     compile a batch of programs, and measure their calls
    formulas, judge           evaluate the bounds at each call
    batch, __main__           run batches, and report
"""
