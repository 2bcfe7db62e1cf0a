"""The steps that a table can name, as `module.function`.

Each takes the memory, the address of its record and the dense kernel. A record is the step's
number, then its fields in the order of its twin's arguments in `codegen.steps`.
"""
