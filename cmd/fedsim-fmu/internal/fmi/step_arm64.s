//go:build linux || darwin

#include "textflag.h"

// See stepShim in step.go. The first eight integers are in registers, and the ninth on the stack.
TEXT shim<>(SB), NOSPLIT|NOFRAME, $0-0
	FMOVD R6, F0
	FMOVD R7, F1
	MOVD  0(RSP), R16
	JMP   (R16)

GLOBL ·stepShim(SB), NOPTR|RODATA, $8
DATA ·stepShim(SB)/8, $shim<>(SB)
