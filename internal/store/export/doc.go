// Package export writes the runs of a [store.Folder] as text for other programs.
// Start at [CSV], for pandas and spreadsheets, or at [Bench], for benchstat.
package export
