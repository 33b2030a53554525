package parallel

import (
	"runtime"
	"slices"
	"sync"
	"testing"
)

func TestEachTaskIsDoneOnce(t *testing.T) {
	for _, workers := range []int{0, 1, 3} {
		for _, n := range []int{0, 1, 100} {
			done := make([]int, n)
			For(workers, n, func(i int) { done[i]++ })
			if !slices.Equal(done, slices.Repeat([]int{1}, n)) {
				t.Errorf("%d workers: %v", workers, done)
			}
		}
	}
}

func TestTasksOverlapAndAPanicReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	defer func() {
		if cause := recover(); cause != "failed" {
			t.Errorf("got %v", cause)
		}
	}()
	var both sync.WaitGroup
	both.Add(2)
	For(2, 2, func(int) {
		both.Done()
		both.Wait()
		panic("failed")
	})
}
