package instance

import "sync"

// Derived returns what build makes of the instance, such as its data laid out
// for the kernels. The first call with a key builds it, and it then lives as
// long as the instance, so nothing may write to it.
func Derived[T any](in *Instance, key any, build func() T) T {
	once, _ := in.derived.LoadOrStore(key, sync.OnceValue(build))
	return once.(func() T)()
}
