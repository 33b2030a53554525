// Command hog uses memory without asking first, for the tests of memguard.
package main

import (
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/apdperf/apdperf/internal/base/memguard"
)

func written(size int) []byte {
	block := make([]byte, size)
	for i := 0; i < size; i += 4096 {
		block[i] = 1
	}
	return block
}

func main() {
	memguard.Start()
	switch os.Args[1] {
	case "grow":
		var kept [][]byte
		for range 600 {
			kept = append(kept, written(1<<20))
			runtime.Gosched()
		}
		runtime.KeepAlive(kept)
	case "litter":
		debug.SetGCPercent(-1)
		for range 600 {
			written(1 << 20)
		}
	case "panic":
		panic("a fault")
	case "wait":
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, syscall.SIGTERM)
		fmt.Println("waiting")
		<-signals
		os.Exit(130)
	}
	var limit syscall.Rlimit
	_ = syscall.Getrlimit(syscall.RLIMIT_AS, &limit)
	fmt.Fprintln(os.Stderr, "done under", limit.Cur>>10)
}
