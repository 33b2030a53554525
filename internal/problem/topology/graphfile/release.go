package graphfile

import "github.com/apdperf/apdperf/internal/problem/arrayfile"

// Runs keep their ids exactly when a file gives the network that release 6f58730
// made of it. So each rule that reads or refuses a text differently from that
// release is a correction, guarded by corrects or by asReleased, and a file on
// which one took effect is read a second time without any.

// corrects reports whether corrections apply, and records that one did. Call it
// last in a condition, once the correction is known to matter.
func (b *builder) corrects() bool {
	b.corrected = !b.asReleased
	return b.corrected
}

// recordRelease gives g what the release made of the same file.
func (b *builder) recordRelease(g *Graph, raw []byte, o Options) error {
	if !b.corrected || o.Format == METIS || arrayfile.Detect(raw) != "" {
		return nil
	}
	again := newBuilder(b.Path, o)
	again.asReleased = true
	var err error
	if g.released, err = again.build(raw, o); again.noRoom != nil {
		return err // ids must not depend on the machine
	}
	return nil
}

// AsReleased returns the Graph that release 6f58730 read from the same file: g
// itself if nothing can differ, and nil if that release refused the file.
func (g *Graph) AsReleased() *Graph {
	switch {
	case g.corrected:
		return g.released
	case g.labels == nil:
		return g
	}
	unlabelled := *g
	unlabelled.labels = nil
	return &unlabelled
}
