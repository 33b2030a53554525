//go:build unix

package slurm

import (
	"os/exec"
	"syscall"
)

// shieldFromCtrlC puts a command in a process group of its own, which the terminal
// does not signal. sbatch then lives to give the id of a job that it has queued.
func shieldFromCtrlC(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }
