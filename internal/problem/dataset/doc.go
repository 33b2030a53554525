// Package dataset turns a spec's [data] table into each agent's samples.
// docs/data.md is its manual.
//
// [Options] come in and a [Partition] goes out. Start at [Load], which reads a
// file into a [Table], and [Table.Deal], which divides its rows among the
// agents. [Synthetic] draws a Partition with no file, and [ReadStart] reads a
// starting point.
//
// Each file format is a row of fileFormats in formats.go. Its reader returns a
// grid of cells or sparse rows, and all formats share the steps from there:
// leaving out totals, choosing the label, missing values, classes, one-hot
// columns, scaling and the intercept. Those steps start in columns.go.
package dataset
