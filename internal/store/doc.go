// Package store keeps a sweep's results in a folder that survives kills, full
// disks and other sweeps. docs/results.md describes the folder.
//
// A [Record] of each finished run goes in through a [Writer] (writer.go). It
// reaches a journal first (journal.go, frame.go), which is later sealed into a
// part: a Parquet file that is never edited (part_write.go). A Writer also saves
// unfinished runs (checkpoint.go), and mends what earlier sweeps left (recovery.go,
// untested.go, merge.go).
//
// Records come out through a [Folder] (folder.go), in the order of the spec in
// the folder's manifest (manifest.go). Opening one scans its parts and journals
// (scan.go) into an index of run ids (index.go).
package store
