#!/bin/sh
# Compiles an OCaml file to native code and runs it, for `stagewise fuzz --compiler`.
# The file is in a folder of its own, which stagewise removes.
set -e
cd "$(dirname "$1")"
ocamlopt -w -a -o program.exe "$(basename "$1")"
exec ./program.exe
