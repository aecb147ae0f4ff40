"""The program that opens a workbook, in a process of its own. ``workbook`` runs it.

Its arguments are the file and the sheet wanted, if any. It pickles the sheets' titles to standard
output, and then for each sheet its title before it is loaded and its cells afterwards.
"""

import copyreg
import gc
import pickle
import sys
from itertools import chain


def main() -> None:
    from python_calamine import CalamineWorkbook, CellError

    def send(message: object) -> None:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    gc.disable()
    copyreg.pickle(CellError, lambda error: (str, (error.value,)))
    book = CalamineWorkbook.from_path(sys.argv[1])
    send(book.sheet_names)
    for number, title in enumerate(book.sheet_names, 1):
        if sys.argv[2:] in ([], [title.casefold()], [str(number)]):
            send(title)
            sheet = book.get_sheet_by_name(title, load_merged_cells=False)
            cells = [*chain.from_iterable(sheet.to_python(preserve_errors=True))]
            send((sheet.start, sheet.width, cells))


if __name__ == "__main__":
    main()
