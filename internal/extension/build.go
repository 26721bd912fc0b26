package extension

import (
	"crypto/sha256"
	"debug/elf"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
)

// Build identifies this program if it has code of a user's own, and is empty otherwise.
// Two edits of one algorithm have the same name and may have the same state, so only this tells them apart.
func Build() string {
	if !slices.ContainsFunc(All(), func(e *Entry) bool { return !e.BuiltIn }) {
		return ""
	}
	return programHash()
}

var programHash = sync.OnceValue(func() string {
	file, err := os.Open("/proc/self/exe") // which is this program even if a new build has taken its name
	if err != nil {
		path, _ := os.Executable()
		if file, err = os.Open(path); err != nil {
			return "unreadable"
		}
	}
	defer func() { _ = file.Close() }()
	var content io.Reader = file
	if program, err := elf.NewFile(file); err == nil && program.Section(".note.go.buildid") != nil {
		content = program.Section(".note.go.buildid").Open() // the linker's hash of all the rest
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, content); err != nil {
		return "unreadable"
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:6])
})
