//go:build !unix

package slurm

import "os/exec"

func shieldFromCtrlC(*exec.Cmd) {}
