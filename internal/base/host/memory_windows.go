package host

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func machineMemory() int64 {
	installed := windows.NewLazySystemDLL("kernel32.dll").NewProc("GetPhysicallyInstalledSystemMemory")
	var kibibytes uint64
	if ok, _, _ := installed.Call(uintptr(unsafe.Pointer(&kibibytes))); ok == 0 {
		return assumedMemory
	}
	return int64(kibibytes) << 10
}
