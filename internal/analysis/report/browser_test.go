package report

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/apdperf/apdperf/internal/analysis/rank"
	"github.com/apdperf/apdperf/internal/dev/testenv"
)

func startBrowser(t *testing.T) context.Context {
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium does not start as root otherwise.
	}
	ctx, stop := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	return ctx
}

// survey is what the browser made of the page.
const survey = `(() => {
	const charts = [...document.querySelectorAll("figure > svg")];
	const within = (text, chart) => {
		const inner = text.getBoundingClientRect(), outer = chart.getBoundingClientRect();
		return inner.left >= outer.left - 2 && inner.right <= outer.right + 2 && inner.top >= outer.top - 2 && inner.bottom <= outer.bottom + 2;
	};
	return {
		Drawn: charts.filter(c => c.getBoundingClientRect().width > 280 && c.querySelectorAll("path").length > 10).length,
		Clipped: charts.flatMap(c => [...c.querySelectorAll("text")].filter(t => !within(t, c)).map(t => t.textContent)),
		Scripts: document.scripts.length,
		Overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
		Cells: [...document.querySelectorAll("td")].map(c => c.innerText),
		Labels: [...document.querySelectorAll("svg text")].map(t => t.textContent),
		Files: [...document.querySelectorAll(".files a")].map(a => a.getAttribute("href")),
	};
})()`

type surveyed struct {
	Drawn, Scripts, Overflow      int
	Clipped, Cells, Labels, Files []string
}

func TestInBrowser(t *testing.T) {
	ctx := startBrowser(t)
	f := folderOf(t, t.TempDir(), study, linear)
	result, err := Write(ctx, f, rank.Options{}, f.Dir())
	check(t, err)
	address := (&url.URL{Scheme: "file", Path: filepath.ToSlash(result.Path)}).String()

	var mu sync.Mutex
	var incidents []string
	loads := 0
	check(t, chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if e.Request.URL == address {
				loads++
			} else if e.Request.URL != "data:," {
				incidents = append(incidents, "request for "+e.Request.URL)
			}
		case *log.EventEntryAdded:
			incidents = append(incidents, e.Entry.Text)
		case *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled, *page.EventJavascriptDialogOpening:
			incidents = append(incidents, fmt.Sprintf("%T", e))
		}
	}))

	const label = "<script>alert(1)</script>"
	for _, width := range []int64{1280, 360} {
		check(t, chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(address)))
		seen, err := chromedp.Run(ctx, chromedp.Evaluate[surveyed](survey))
		check(t, err)
		if seen.Drawn != 6 || result.Figures != 6 || len(seen.Clipped) > 0 || seen.Overflow > 0 {
			t.Errorf("at %d px: %d of %d figures drawn, text cut off %q, page %d px too wide", width, seen.Drawn, result.Figures, seen.Clipped, seen.Overflow)
		}
		if seen.Scripts > 0 || !slices.Contains(seen.Cells, label) || !slices.Contains(seen.Labels, label) {
			t.Errorf("at %d px: the label is not shown as text", width)
		}
		for _, file := range seen.Files {
			_, err := os.Stat(filepath.Join(f.Dir(), file))
			check(t, err)
		}
	}
	mu.Lock()
	defer mu.Unlock()
	if len(incidents) > 0 || loads != 2 {
		t.Errorf("in %d loads: %q", loads, incidents)
	}
}
