// Package topology builds the network of an instance: who sends to whom, and
// with what mixing weights.
//
// In come [Options], the keys of a spec's [graph] table. Out goes a [Network],
// with the column-stochastic matrix C and the row-stochastic R. Start at
// [Loader.Load], which checks the options and reads any files into a [Source];
// [Source.Build] then gives the Network of a seed. For a graph that changes
// from step to step, a [Stepper] gives each step's weights.
//
// Each graph.kind is a row of generators, in generators.go. Package graphfile
// parses the files.
package topology
