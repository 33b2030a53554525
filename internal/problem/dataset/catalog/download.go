package catalog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/apdperf/apdperf/internal/base/format"
	"github.com/apdperf/apdperf/internal/problem/textfile"
)

// maxReplyBytes is far above any entry's size, and stops a reply that never ends.
const maxReplyBytes = 16 << 20

// Download installs the data set from the first address that gives the right
// file within the timeout. It honours HTTPS_PROXY, HTTP_PROXY and NO_PROXY.
func (e Entry) Download(ctx context.Context, timeout time.Duration) error {
	if _, err := e.Path(); err != nil {
		return err
	}
	failures := ""
	for _, address := range e.URLs {
		content, err := fetch(ctx, address, timeout)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err == nil {
			err = e.check(content)
		}
		if err == nil {
			return e.install(content)
		}
		failures += fmt.Sprintf("\n  %s: %v", address, err)
	}
	return fmt.Errorf("cannot download %s:%s\nBehind a proxy, set HTTPS_PROXY. Offline, copy the file here and run 'apdperf data get %[1]s --from FILE'", e.Name, failures)
}

func fetch(ctx context.Context, address string, timeout time.Duration) (content []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	defer func() {
		var wrapped *url.Error
		if errors.Is(err, context.DeadlineExceeded) {
			err = fmt.Errorf("timed out after %v", timeout)
		} else if errors.As(err, &wrapped) {
			err = wrapped.Err
		}
	}()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the server answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	if content, err = io.ReadAll(io.LimitReader(response.Body, maxReplyBytes+1)); err != nil {
		return nil, err
	}
	if len(content) > maxReplyBytes {
		return nil, fmt.Errorf("the reply is longer than %s", format.Size(maxReplyBytes))
	}
	return textfile.Unpack(content)
}
