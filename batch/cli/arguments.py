"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Inputs = Annotated[
    list[Path], typer.Argument(metavar="INPUT...", help="Files, or folders to search.", readable=False)
]
Out = Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")]
Period = Annotated[
    str | None, typer.Option(metavar="P", help="For inputs that state none: FY2006-07, 2007-H2 or a year.")
]
Factors = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Workbooks that add to or replace the shipped ones.")
]
Columns = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table of Heading and Means, for another agency's table.", readable=False),
]
Jobs = Annotated[int | None, typer.Option(metavar="N", min=1, help="Worker processes. The default is one a core.")]
Estimate = Annotated[str | None, typer.Option(metavar="P", help="Price with this period's rates, as an estimate.")]
Timeout = Annotated[
    float, typer.Option(metavar="SECONDS", min=0.1, help="Give up on a small file after this long.")
]
AsOf = Annotated[str | None, typer.Option(metavar="DATE", help="The day to work as of. The default is today.")]
