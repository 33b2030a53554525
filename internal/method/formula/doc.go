// Package formula compiles a method that is typed as formulas.
//
// In comes a [Source], the text of init, step and estimate. Out goes a
// [Program], a short list of operations on registers, with what each step
// costs. Package batch runs it, and docs/methods.md defines the language.
//
// Start at [Parse] and [Syntax.Compile]. The stages are, in order:
//
//	parse.go   text to syntax trees
//	lower.go   trees to a data-flow graph (graph.go), checking names and kinds
//	merge.go   nested sums to single passes over memory
//	emit.go    the graph to operations on registers
//
// Every function and operator is one row of the table in operations.go.
// Advice to the user is in remedy.go (for errors), warnings.go (for formulas that
// compile) and nonfinite.go (for a run that divided by zero).
// [ParseScalar] reads the simpler formulas that parameters may have as values.
package formula
