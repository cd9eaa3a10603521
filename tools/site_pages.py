"""MkDocs' hooks: the README as the front page, the API's pages, and the files outside docs/ that are linked.

The manual's links are written to work in the repository. Here they are pointed at those pages of the site.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("problems", "validation", "analytic", "fem", "montecarlo")
LISTINGS = {".py": "python", ".c": "c", ".toml": "toml", ".yml": "yaml", ".csv": "text"}

_CODE_OR_LINK = re.compile(r"```.*?```|`[^`\n]*`|\]\((?!\w+:)([^)#\s]+)", re.DOTALL)


def address(path: Path) -> str:
    """Where the site has this file or folder of the repository."""
    name = path.relative_to(ROOT).as_posix()
    if name == "README.md":
        return "index.md"
    return name.removeprefix("docs/") + ".md" * (path.is_dir() or path.suffix in LISTINGS)


def markdown(path: Path) -> str:
    title = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        names = [file.name for file in sorted(path.iterdir()) if file.suffix in LISTINGS]
        return title + "".join(f"- [{name}]({path.name}/{name})\n" for name in names)
    text = path.read_text(encoding="utf-8")
    return text if path.suffix == ".md" else f"{title}```{LISTINGS[path.suffix]}\n{text}```\n"


def relinked(path: Path, linked: list[Path]) -> str:
    """The page with the site's links. Their targets are added to `linked`. MkDocs reports a broken one."""

    def relink(found: re.Match[str]) -> str:
        if not found[1] or not (target := (path.parent / found[1]).resolve()).exists():
            return found[0]
        if target not in linked:
            linked.append(target)
        return "](" + posixpath.relpath(address(target), posixpath.dirname(address(path)) or ".")

    return _CODE_OR_LINK.sub(relink, markdown(path))


def on_files(files, config):
    pages = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/**/*.md"))]
    linked = list(pages)
    for path in linked:
        if known := files.get_file_from_path(name := address(path)):
            files.remove(known)
        source = {"content": relinked(path, linked)} if name.endswith(".md") else {"abs_src_path": str(path)}
        inclusion = InclusionLevel.INCLUDED if path in pages else InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, name, inclusion=inclusion, **source))
    for package in PACKAGES:
        page = f"---\ntitle: {package}\n---\n\n::: {package}\n    options:\n      heading_level: 1\n"
        files.append(File.generated(config, f"api/{package}.md", content=page))
    return files
