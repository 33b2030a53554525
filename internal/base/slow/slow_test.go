package slow

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

// The clock is synctest's, so no time passes.
func TestStepsAreNamedOnceTheUserHasWaited(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		said := make(chan string, 10)
		n := New(func(text string) { said <- text })
		for _, step := range []struct {
			text   string
			millis time.Duration
		}{{"early", 700}, {"under way after a second", 400}, {"brief", 100}, {"long", 5000}, {"long", 5000}} {
			done := n.Step(step.text)
			<-time.After(step.millis * time.Millisecond)
			done()
		}
		(*Notifier)(nil).Step("unheard")()
		close(said)
		var got []string
		for text := range said {
			got = append(got, text)
		}
		if want := []string{"under way after a second", "long"}; !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
