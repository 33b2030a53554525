package dataset

import (
	"fmt"
	"strconv"
	"strings"
)

// notes collects what a reader understood.
type notes []string

func (n *notes) add(text string, args ...any) { *n = append(*n, fmt.Sprintf(text, args...)) }

func (n *notes) warn(text string, args ...any) { n.add("warning: "+text, args...) }

// quote makes a user's text short and safe for a terminal.
func quote[T string | []byte](text T) string {
	const most = 48
	if len(text) > most {
		return strconv.Quote(strings.ToValidUTF8(string(text[:most]), "") + "...")
	}
	return strconv.Quote(string(text))
}

// listSome joins the first few of n items.
func listSome(n int, item func(int) string) string {
	const most = 8
	var shown []string
	for i := range min(n, most) {
		shown = append(shown, item(i))
	}
	if n > most {
		shown = append(shown, "...")
	}
	return strings.Join(shown, ", ")
}
