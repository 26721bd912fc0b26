package fedsimv1

import (
	"fmt"
	"os"
	"path"
	"regexp"
	"strings"
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"
)

func TestProtocolPageHasARowForEveryErrorAndAdvance(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	for prefix, values := range map[string]map[string]int32{"ERROR_CODE_": ErrorCode_value, "ADVANCE_KIND_": AdvanceKind_value} {
		for name, number := range values {
			if number != 0 && !strings.Contains(string(page), "\n| `"+strings.TrimPrefix(name, prefix)+"` |") {
				t.Errorf("docs/reference/protocol.md has no row for %s", name)
			}
		}
	}
}

// The table gives the rest of link.proto and status.proto in a row each.
func TestProtocolPageSaysWhoNeedsEveryMessage(t *testing.T) {
	page, err := os.ReadFile("../../../docs/reference/protocol.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range []protoreflect.FileDescriptor{
		File_fedsim_v1_rti_proto, File_fedsim_v1_time_proto, File_fedsim_v1_error_proto, File_fedsim_v1_gateway_proto,
	} {
		for i := range file.Messages().Len() {
			name := file.Messages().Get(i).Name()
			if !regexp.MustCompile(fmt.Sprintf("(?m)^\\|.*`%s`.*\\| `%s` \\|$", name, path.Base(file.Path()))).Match(page) {
				t.Errorf("docs/reference/protocol.md does not say who needs %s of %s", name, file.Path())
			}
		}
	}
}
