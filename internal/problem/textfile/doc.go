// Package textfile reads users' files as they were downloaded or saved, for
// the readers of data, graphs, specs and benchmark results.
//
// A path comes in and cells go out, in steps that a caller may use singly.
// [Read] returns a file's bytes, unpacked. [Text] decodes them to UTF-8.
// [Delimiter] guesses what separates the cells, [Rows] splits the lines, and
// [Number] parses a cell.
package textfile
