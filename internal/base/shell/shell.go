// Package shell quotes text (Word) for scripts, and for commands that a user may paste.
package shell

import (
	"path/filepath"
	"strings"
)

// Word makes text one word of a POSIX shell, in quotes only if it needs them.
// On Windows the backslashes of a path need none.
func Word(text string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_=+.,/:@%"
	if text != "" && strings.Trim(filepath.ToSlash(text), plain) == "" {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
