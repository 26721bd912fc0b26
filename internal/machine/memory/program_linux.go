package memory

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// releaseProgram gives back the pages of the program's own file, which count as resident. The system maps
// many more than are used, and how many depends on how it has cached the file. Those in use come back.
func releaseProgram() {
	self, _ := os.Readlink("/proc/self/exe")
	regions, _ := os.ReadFile("/proc/self/smaps")
	var from, to uintptr
	own := false
	for line := range strings.Lines(string(regions)) {
		var access string
		if words := strings.Fields(line); len(words) > 1 && !strings.HasSuffix(words[0], ":") {
			_, err := fmt.Sscanf(line, "%x-%x %s", &from, &to, &access)
			own = err == nil && !strings.Contains(access, "w") && strings.HasSuffix(line, " "+self+"\n")
		} else if own && len(words) > 1 && words[0] == "Anonymous:" && words[1] == "0" { // or a loader or a debugger has written there
			_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_DONTNEED)
		}
	}
}
