"""The farm template's live estimate and its list of mistakes, in classic formulas.

`tariff` is what the calculation says of every kind of farm source. `answers` reads and checks what is typed,
`lines` and `sums` give those cells to the same rules as a bill, and `page` is what the farmer sees.
"""
