"""Folders as dictionaries: a file's contents under its path, and None for a folder."""

import os
from pathlib import Path

TREE = {
    "a.txt": b"text\n",
    ".hidden": b"",
    "empty/inside": None,
    "Größe/写真 1.bin": bytes(range(256)) * 2,
    f"{'long' * 60}/{'name' * 60}": b"long",
    "-odd\\name\n": b"odd",
    os.fsdecode(b"latin\xe9"): b"not UTF-8",
}


def make_tree(root, tree):
    for name, content in tree.items():
        path = Path(root, name)
        (path if content is None else path.parent).mkdir(parents=True, exist_ok=True)
        if content is not None:
            path.write_bytes(content)
    return Path(root)


def read_tree(root):
    return {
        str(path.relative_to(root)): path.read_bytes() if path.is_file() else None
        for path in Path(root).rglob("*")
    }
