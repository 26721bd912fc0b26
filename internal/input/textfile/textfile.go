// Package textfile is the one place that turns a user's file into text: UTF-8, with no
// byte-order mark, and with lines that end in "\n".
package textfile

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/fedsim-rti/fedsim/internal/machine/memory"
)

// File is a file's text, with what was assumed to get it.
type File struct {
	Text  string
	Notes []string
}

// Load returns the text of a file of at most limit bytes, which may be compressed. CodePage is
// a name for [Encoding], or empty. Its errors name the file.
func Load(path string, limit int64, codePage string) (File, error) {
	data, err := Bytes(path, limit)
	if err != nil {
		return File{}, err
	}
	return Decode(path, data, codePage)
}

var notText = []struct{ magic, advice string }{
	{"PK\x03\x04", "a spreadsheet or zip archive: save it as CSV"},
	{"\xd0\xcf\x11\xe0", "a spreadsheet: save it as CSV"},
	{"\xfd7zXZ\x00", "compressed with xz: unpack it first"},
	{"\x7f\x10\x00\x00\x00\x00\x00\x00", "a GOAL trace in LogGOPSim's binary form: name the text that txt2bin made it from"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it first"},
}

// Decode turns a file's bytes into text. Its errors call the file name.
func Decode(name, data, codePage string) (File, error) {
	for _, kind := range notText {
		if strings.HasPrefix(data, kind.magic) {
			return File{}, fmt.Errorf("%s: the file is %s", name, kind.advice)
		}
	}
	if len(data) > 262 && data[257:262] == "ustar" && data[99] == 0 {
		return File{}, fmt.Errorf("%s: the file is a tar archive: unpack it, and name a file in it", name)
	}
	var err error
	known := wideEncoding(data)
	if known == nil {
		if known, err = declaredEncoding(data, codePage); err != nil {
			return File{}, fmt.Errorf("%s:1: %w", name, err)
		}
	}
	text := data
	if known != nil {
		memory.Expect(copies * int64(len(data)))
		if text, err = known.NewDecoder().String(data); err != nil || strings.ContainsRune(text, utf8.RuneError) {
			return File{}, fmt.Errorf("%s: the file is damaged, or is not %v: save it again as UTF-8", name, known)
		}
	}
	text = tidyLines(text)
	if at := strings.IndexByte(text, 0); at >= 0 {
		return File{}, fmt.Errorf("%s:%d: the file is not text, since it has a zero byte: save it as UTF-8 text",
			name, 1+strings.Count(text[:at], "\n"))
	}
	if !utf8.ValidString(text) {
		return assumeWestern(name, text)
	}
	return File{Text: text}, nil
}

func tidyLines(text string) string {
	text = replace(text, "\ufeff", "")      // joined files have a mark at each seam
	text = strings.TrimSuffix(text, "\x1a") // the end-of-file mark of DOS
	if strings.Contains(text, "\r") {
		memory.Expect(2 * int64(len(text))) // a replacer copies its buffer
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	return replace(text, "\x00\n", "\n") // BRITE writes the end of a C string
}

func replace(text, old, with string) string {
	if !strings.Contains(text, old) {
		return text
	}
	memory.Expect(int64(len(text)))
	return strings.ReplaceAll(text, old, with)
}
