# Needs microblaze-elf-gcc and powerpc-eabi-gcc. The ELFs are committed, so using Godwit needs neither.
MICROBLAZE = microblaze-elf-gcc -mcpu=v10.0 -mxl-barrel-shift -mno-xl-soft-mul -mno-xl-soft-div -mxl-pattern-compare
CC_microblaze = $(MICROBLAZE)
CC_microblazeel = $(MICROBLAZE) -mlittle-endian
CC_ppc405 = powerpc-eabi-gcc -mcpu=405 -mno-dlmzb -mno-eabi -msdata=none

FLAGS = -O1 -fno-inline -g -Wall -ffreestanding -nostdlib -nostartfiles -ffile-prefix-map=$(CURDIR)=examples/hello \
	-Wa,--debug-prefix-map=$(CURDIR)=examples/hello -Wl,--no-omagic,-z,max-page-size=4096

all: hello-microblaze.elf hello-microblazeel.elf hello-ppc405.elf

hello-%.elf: start.S hello.c linux.h link.ld
	$(CC_$*) $(FLAGS) -T link.ld -o $@ start.S hello.c
