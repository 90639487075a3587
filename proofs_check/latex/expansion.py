"""A paper as one list of tokens: its includes read, its conditionals decided, and its author's macros expanded."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator

from instances.errors import InputError, InputWarning, shown
from proofs_check.latex.conditionals import Conditionals
from proofs_check.latex.macros import DEFINERS, Macros, filled
from proofs_check.latex.tokens import Source, Stream, Token, spelled, tokenize

# The tokens that macros may add for one token of the source. Only a macro without an end comes near.
_MOST_TOKENS = 100_000
_INCLUDES = (r"\input", r"\include", r"\subfile", r"\subfileinclude", r"\includestandalone")
_IMPORTS = (r"\import", r"\subimport", r"\inputfrom", r"\subinputfrom", r"\includefrom", r"\subincludefrom")
_PART_OF_TEX = ("glyphtounicode", "xy", "xypic", "epsf", "pdfcolor", "amssym", "amssym.def", "insbox", "binhex")
_MARGIN_NOTES = (r"\todo", r"\marginpar", r"\marginnote", r"\index")
_UNSEEN = (r"\expandafter", r"\protect", r"\relax", r"\long", r"\ignorespaces", r"\unskip")


class Expansion:
    """Iterating gives the tokens of the paper at `path`. Afterwards, `files` lists every file that was read.

    The tokens of a package that lies beside the paper go to `on_package` instead.
    """

    def __init__(self, path: str, on_package: Callable[[Iterator[Token]], None]) -> None:
        self._on_package = on_package
        self.macros, self.files = Macros(), [path]
        self._main = Source(path, folder=os.path.dirname(path))
        self._verbatim = {"lstlisting", "minted"}
        self._hidden = {"comment", "filecontents", "filecontents*", "CCSXML"}
        self._stream = Stream(tokenize(self._main, self._verbatim, self._hidden))
        self._conditionals = Conditionals(self._stream, self.macros, self._expand)
        self._documents = self._added = 0
        self._position: tuple[str, int] | None = None

    def __iter__(self) -> Iterator[Token]:
        for token in self._stream:
            if token.kind == "command":
                yield from self._command(token)
                continue
            if token.kind == "end" and token.text == "document":
                # An included file may be a document of its own.
                self._documents -= 1
                if self._documents <= 0:
                    return
                token.source.has_ended = True
            if token.kind == "begin" or token.is_character("{"):
                self.macros.enter_group()
            elif token.kind == "end" or token.is_character("}"):
                self.macros.leave_group()
            yield token

    def _command(self, token: Token) -> Iterator[Token]:
        name, stream = token.text, self._stream
        if not token.source.is_package:
            yield from (token._replace(kind="definition", text=text) for text in self.macros.possible_meanings(name))
        if self._expand(token) or name in _UNSEEN or self._includes(token) or self._changes_reading(token):
            return
        if name in DEFINERS:
            self._define(token)
        elif name in (r"\begin", r"\end"):
            self._environment(token)
        elif name in _MARGIN_NOTES:
            stream.optional()
            stream.argument()
        else:
            left = self._conditionals.read(token)
            yield from [token] if left is None else left

    def _expand(self, call: Token) -> bool:
        macro = self.macros.get(call.text)
        if macro is None or macro.parameters is None or call.text in call.expanding:
            return False
        self._push(macro.called(call, call.text, self._stream), call)
        return True

    def _push(self, tokens: list[Token], call: Token) -> None:
        if (position := (call.source.path, call.line)) != self._position:
            self._position, self._added = position, 0
        self._added += len(tokens) + 1
        if self._added > _MOST_TOKENS:
            raise call.error(f"the macro {call.text} does not stop expanding.")
        self._stream.push(tokens)

    def _define(self, token: Token) -> None:
        globally = token.text in (r"\gdef", r"\xdef")
        if definition := DEFINERS[token.text](token, self._stream, self.macros):
            name, macro = definition
            self.macros.define(name, macro, globally=globally, certainly=self._conditionals.are_decided)
            if "environment" in token.text and r"\comment" in (part.text for part in macro.body):
                self._hidden.add(name)

    def _expanded(self, tokens: list[Token]) -> str:
        """The name of a file or an environment, which may hold macros."""
        stream, plain = Stream(tokens), []
        for token in stream:
            macro = self.macros.get(token.text) if token.kind == "command" else None
            if macro is None or token.text in token.expanding:
                plain.append(token)
            else:
                stream.push(filled(macro.body, (), token, token.text))
        return spelled(plain)

    def _environment(self, token: Token) -> None:
        """Mark its beginning or end. Inside the marks goes the author's own code for it."""
        name = self._expanded(self._stream.argument())
        macro = self.macros.get(name)
        if macro and (macro.parameters is None or name in token.expanding):
            macro = None
        if token.text == r"\begin":
            self._documents += name == "document"
            code = macro.called(token, name, self._stream) if macro else []
            self._push([token._replace(kind="begin", text=name), *code], token)
        else:
            code = list(filled(macro.ending, (), token, name)) if macro else []
            self._push([*code, token._replace(kind="end", text=name)], token)

    def _changes_reading(self, token: Token) -> bool:
        match token.text:
            case r"\global":
                following = self._stream.peek()
                name = following.text if following else ""
                self.macros.next_is_global = name in (*DEFINERS, r"\long") or name.endswith(("true", "false"))
            case r"\begingroup":
                self.macros.enter_group()
            case r"\endgroup":
                self.macros.leave_group()
            case r"\AtBeginDocument":
                self._stream.push(self._stream.argument())
            case r"\makeatletter" | r"\makeatother":
                token.source.at_is_letter = token.text == r"\makeatletter"
            case r"\endinput":
                token.source.has_ended = token.source.has_ended or self._conditionals.are_decided
            case r"\excludecomment" | r"\excludeversion":
                self._hidden.add(self._stream.word())
            case r"\includecomment" | r"\includeversion":
                self._hidden.discard(self._stream.word())
            case r"\lstnewenvironment" | r"\DefineVerbatimEnvironment":
                self._verbatim.add(self._stream.word())
            case _:
                return False
        return True

    def _includes(self, token: Token) -> bool:
        stream, folder = self._stream, token.source.folder
        if token.text in _INCLUDES:
            stream.optional()
            self._read(self._file_name(), token, folder)
        elif token.text in _IMPORTS:
            stream.take("*")
            start = folder if token.text.startswith(r"\sub") else self._main.folder
            folder = os.path.join(start, self._expanded(stream.argument()))
            self._read(self._file_name(), token, folder)
        elif token.text in (r"\IfFileExists", r"\InputIfFileExists"):
            name, yes, no = self._file_name(), stream.argument(), stream.argument()
            if self._found(name, folder) and token.text == r"\InputIfFileExists":
                self._read(name, token, folder)
            stream.push(yes if self._found(name, folder) else no)
        elif token.text in (r"\usepackage", r"\RequirePackage"):
            stream.optional()
            for name in self._expanded(stream.argument()).split(","):
                # One that does not lie beside the paper is TeX's own.
                if (path := self._found(f"{name.strip()}.sty", folder)) and path not in self.files:
                    self._read_package(Source(path, token.source, folder, is_package=True, at_is_letter=True))
        else:
            return False
        return True

    def _file_name(self) -> str:
        r"""In braces, or up to a space, as in `\input macros`."""
        if (following := self._stream.peek()) and following.is_character("{"):
            return self._expanded(self._stream.argument()).strip('"')
        letters = []
        while (following := self._stream.peek()) and following.kind == "character" and following.text != "}":
            letters.append(next(self._stream))
        return spelled(letters)

    def _found(self, name: str, folder: str) -> str | None:
        paths = (os.path.join(start, name + end) for start in (folder, self._main.folder) for end in (".tex", ""))
        return next((os.path.normpath(path) for path in paths if os.path.isfile(path)), None)

    def _read(self, name: str, call: Token, folder: str) -> None:
        if (path := self._found(name, folder)) is None:
            if call.source.is_package or name.removesuffix(".tex") in _PART_OF_TEX:
                return
            wanted = os.path.normpath(os.path.join(folder, name if os.path.splitext(name)[1] else f"{name}.tex"))
            raise call.error(f"{call.text} asks for {shown(name)}, and there is no file {wanted}.")
        chain = [source.path for source in call.source.chain()]
        if any(os.path.samefile(path, other) for other in chain):
            raise call.error(f"these files include each other without end: {' → '.join([*chain, path])}.")
        if call.text.startswith(r"\subfile"):
            folder = os.path.dirname(path)
        self._open(Source(path, call.source, folder, call.source.is_package, call.source.at_is_letter))

    def _read_package(self, source: Source) -> None:
        """Take its definitions and declarations. It may use any trick of TeX's, so it is read apart from the paper."""
        outside, depth = (self._stream, self._conditionals), self.macros.depth
        self._stream = Stream()
        self._conditionals = Conditionals(self._stream, self.macros, self._expand)
        self._open(source)
        try:
            self._on_package(iter(self))
        except InputError as error:
            warnings.warn(f"{error} The rest of that package is not read.", InputWarning, stacklevel=1)
        self._stream, self._conditionals = outside
        while self.macros.depth > depth:
            self.macros.leave_group()

    def _open(self, source: Source) -> None:
        if source.path not in self.files:
            self.files.append(source.path)
        self._stream.push(tokenize(source, self._verbatim, self._hidden))
