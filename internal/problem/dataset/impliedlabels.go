package dataset

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ImpliedLabelsFile returns the labels that go with a file named like MNIST's
// images, such as train-images-idx3-ubyte.gz, or "" if there are none. exists
// says which files are there.
func ImpliedLabelsFile(images string, exists func(path string) bool) string {
	dir, name := filepath.Split(images)
	at := strings.LastIndex(name, "images")
	if at < 0 || !strings.Contains(name[at:], "idx") && !strings.Contains(name[at:], "ubyte") {
		return ""
	}
	packings := []string{"", ".gz", ".bz2", ".xz", ".zip"}
	ending, packing := strings.Replace(name[at+len("images"):], "idx3", "idx1", 1), ""
	if slices.Contains(packings, filepath.Ext(ending)) {
		packing = filepath.Ext(ending)
	}
	// Unpackers turn -idx1-ubyte into .idx1-ubyte, and people unpack one file and not the other.
	for _, ending := range []string{strings.TrimSuffix(ending, packing), "-idx1-ubyte", ".idx1-ubyte"} {
		for _, packing := range append([]string{packing}, packings...) {
			if path := dir + name[:at] + "labels" + ending + packing; exists(path) {
				return path
			}
		}
	}
	return ""
}

// IsFile reports whether path is a regular file. It suits ImpliedLabelsFile.
func IsFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
