// This is fedsim with two queue disciplines and a choice of next hop, each in a file of its own.
package main

import "github.com/fedsim-rti/fedsim/cmd"

func main() { cmd.Main() }
