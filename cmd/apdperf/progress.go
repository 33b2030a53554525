package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/base/slow"
	"github.com/apdperf/apdperf/internal/sweep"
)

const (
	barSteps = 1000
	barFrame = 12 // columns taken by the percentage and the bar's ends
	// Plain lines come ever further apart, so that a long sweep's log stays short.
	firstLineAfter = 2 * time.Second
	longestSilence = 5 * time.Minute
)

// progressView shows a sweep's progress and notes: a bar on a terminal, and plain lines elsewhere.
type progressView struct {
	out      io.Writer
	terminal bool
	began    time.Time
	setUp    *slow.Notifier

	mu       sync.Mutex               // setUp speaks from goroutines of its own
	bar      *progressbar.ProgressBar // nil until there is something to show
	nextLine time.Duration
}

func newProgressView(out io.Writer) *progressView {
	v := &progressView{out: out, terminal: onTerminal(out) && os.Getenv("TERM") != "dumb", began: time.Now(), nextLine: firstLineAfter}
	v.setUp = slow.New(func(text string) { v.line(text + "...") })
	return v
}

func onTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// attach sends a sweep's notes and progress to the view.
func (v *progressView) attach(o sweep.Options) sweep.Options {
	o.Note, o.Progress, o.SetUp, o.OwnsProcess = v.note, v.show, v.setUp, true
	return o
}

func (v *progressView) note(text string) {
	if !strings.HasPrefix(text, "warning: ") {
		text = "note: " + text
	}
	v.line(text)
}

// line prints a line of text above the bar.
func (v *progressView) line(text string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.clearBar()
	fmt.Fprintln(v.out, text)
}

func (v *progressView) show(p sweep.Progress) {
	if p.Done == p.Runs {
		return
	}
	text := fmt.Sprintf("%s of %s", format.Plain.Count(float64(p.Done)), format.Plural(p.Runs, "run"))
	if p.Left > 0 {
		text += ", " + formatTimeLeft(p.Left) + " left"
	}
	v.update(p.Fraction, text)
}

func (v *progressView) update(fraction float64, text string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.terminal {
		v.draw(min(int(fraction*barSteps), barSteps-1), text)
	} else if elapsed := time.Since(v.began); elapsed >= v.nextLine {
		fmt.Fprintf(v.out, "%3d%% %s\n", int(100*fraction), text)
		v.nextLine = elapsed + min(max(elapsed/4, firstLineAfter), longestSilence)
	}
}

func (v *progressView) draw(steps int, text string) {
	if v.bar == nil {
		v.bar = progressbar.NewOptions(barSteps,
			progressbar.OptionSetWriter(v.out), progressbar.OptionSetWidth(30), progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	// The bar shrinks to fit, but a line that wrapped could not be drawn over.
	if width, _, err := term.GetSize(int(v.out.(*os.File).Fd())); err == nil && width > 0 {
		text = text[:min(len(text), max(width-barFrame, 0))]
	}
	_ = v.bar.Set(steps) // a terminal that has gone must not stop the sweep
	v.bar.Describe(text)
}

// clear takes the bar off the screen until it is next drawn.
func (v *progressView) clear() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.clearBar()
}

func (v *progressView) clearBar() {
	if v.bar != nil {
		_ = v.bar.Clear()
	}
}

func formatTimeLeft(d time.Duration) string {
	return formatDuration(max(d.Round(time.Second), time.Second))
}

func formatDuration(d time.Duration) string {
	const day = 24 * time.Hour
	switch seconds := d.Seconds(); {
	case d >= 2*day:
		return fmt.Sprintf("%d days %d h", d/day, d%day/time.Hour)
	case d >= time.Hour:
		return fmt.Sprintf("%d h %02d min", d/time.Hour, d%time.Hour/time.Minute)
	case d >= time.Minute:
		return fmt.Sprintf("%d min %02d s", d/time.Minute, d%time.Minute/time.Second)
	case d >= 10*time.Second || d%time.Second == 0:
		return fmt.Sprintf("%.0f s", seconds)
	case d >= time.Second:
		return fmt.Sprintf("%.1f s", seconds)
	}
	return fmt.Sprintf("%d ms", max(d.Milliseconds(), 1))
}
