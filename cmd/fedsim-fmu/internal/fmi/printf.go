//go:build (linux || darwin) && (amd64 || arm64)

package fmi

import (
	"fmt"
	"math"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"unsafe"
)

// arguments are those of a variadic call, which Go has no way to pass on to C's own vsnprintf.
type arguments struct {
	// Each kind has its registers, and what does not fit there shares the stack.
	integers, floats, stack []uintptr
	exhausted               bool
}

// newArguments takes the registers for floats, and the integers that follow the fixed ones.
func newArguments(fixed int, floats []float64, words []uintptr) *arguments {
	registers := 6 - fixed
	if runtime.GOARCH == "arm64" {
		registers = 8 - fixed
	}
	a := &arguments{stack: words[registers:]}
	if runtime.GOOS == "darwin" && runtime.GOARCH == "arm64" {
		return a // Apple passes them all on the stack
	}
	a.integers = words[:registers]
	for _, x := range floats {
		a.floats = append(a.floats, uintptr(math.Float64bits(x)))
	}
	return a
}

func (a *arguments) next(registers *[]uintptr) (word uintptr) {
	if len(*registers) == 0 {
		registers = &a.stack
	}
	if a.exhausted = a.exhausted || len(*registers) == 0; !a.exhausted {
		word, *registers = (*registers)[0], (*registers)[1:]
	}
	return word
}

// conversion has the flags, width, precision, length and verb of one of printf's.
var conversion = regexp.MustCompile(`%([-+ #0]*)(\*|[0-9]*)(\.\*|\.[0-9]*)?(hh|h|ll|l|z|j|t|L)?([a-zA-Z%])`)

// sprintf is C's. From the first conversion that it can't do, the rest are left as they are written.
func sprintf(format string, args *arguments) string {
	return conversion.ReplaceAllStringFunc(format, func(written string) string {
		if written == "%%" {
			return "%"
		}
		part := conversion.FindStringSubmatch(written)
		flags, width, precision, length, verb := part[1], part[2], part[3], part[4], part[5]
		if width == "*" {
			width = strconv.Itoa(int(int32(args.next(&args.integers))))
		}
		if precision == ".*" {
			if precision = fmt.Sprint(".", int32(args.next(&args.integers))); strings.Contains(precision, "-") {
				precision = ""
			}
		}
		if text := args.convert("%"+flags+width, precision, length, verb); !args.exhausted {
			return text
		}
		return written
	})
}

func (a *arguments) convert(start, precision, length, verb string) string {
	switch {
	case length == "L":
	case strings.Contains("eEfFgG", verb):
		if precision == "" {
			precision = ".6"
		}
		return fmt.Sprintf(start+precision+verb, math.Float64frombits(uint64(a.next(&a.floats))))
	case strings.Contains("diuoxX", verb):
		unused := map[string]int{"hh": 56, "h": 48, "": 32}[length]
		word := a.next(&a.integers) << unused
		if verb == "d" || verb == "i" {
			return fmt.Sprintf(start+precision+"d", int64(word)>>unused)
		}
		return fmt.Sprintf(start+precision+strings.Replace(verb, "u", "d", 1), word>>unused)
	case verb == "p":
		return fmt.Sprintf("%#x", a.next(&a.integers))
	case verb == "c":
		return fmt.Sprintf(start+"s", []byte{byte(a.next(&a.integers))})
	case verb == "s" && length == "":
		return fmt.Sprintf(start+"s", boundedString(a.next(&a.integers), precision))
	}
	a.exhausted = true
	return ""
}

// boundedString reads no further than a precision, since such a string need not end in a zero.
func boundedString(address uintptr, precision string) string {
	if address == 0 {
		return "(null)"
	}
	if precision == "" {
		return goString(address)
	}
	most, _ := strconv.Atoi(precision[1:]) // a bare point is 0
	n := 0
	for n < most && *(*byte)(pointer(address + uintptr(n))) != 0 {
		n++
	}
	return string(unsafe.Slice((*byte)(pointer(address)), n))
}
