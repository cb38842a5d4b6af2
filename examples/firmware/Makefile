# Needs microblaze-elf-gcc and powerpc-eabi-gcc. The images are committed, so using Godwit needs neither.
MICROBLAZE = microblaze-elf-gcc -mcpu=v10.0 -mxl-barrel-shift -mno-xl-soft-mul -mno-xl-soft-div \
	-Wl,--defsym=RESET_VECTOR=0,--defsym=INTERRUPT_VECTOR=0x10,--defsym=CODE=0x90000000,--defsym=DATA=0x1000
PPC405 = powerpc-eabi-gcc -mcpu=405 -mno-dlmzb -mno-eabi -msdata=none \
	-Wl,--defsym=RESET_VECTOR=0xfffffffc,--defsym=INTERRUPT_VECTOR=0x500,--defsym=CODE=0x4000,--defsym=DATA=0x10000

FLAGS = -O2 -fno-inline-functions -g -Wall -ffreestanding -nostdlib -nostartfiles -ffile-prefix-map=$(CURDIR)=examples/firmware \
	-Wa,--debug-prefix-map=$(CURDIR)=examples/firmware -Wl,--nmagic,--no-warn-rwx-segments -T link.ld
COMMON = start.c board.h link.ld

all: hello-uart-microblaze.elf hello-uart-microblaze.srec hello-uart-microblaze.hex \
	$(foreach core,microblaze ppc405,thermostat-$(core).elf shout-$(core).elf)

%-microblaze.elf: %.c microblaze.S $(COMMON)
	$(MICROBLAZE) $(FLAGS) -o $@ microblaze.S start.c $<

%-ppc405.elf: %.c ppc405.S $(COMMON)
	$(PPC405) $(FLAGS) -o $@ ppc405.S start.c $<

%-microblaze.srec: %-microblaze.elf
	microblaze-elf-objcopy -O srec $< $@

%-microblaze.hex: %-microblaze.elf
	microblaze-elf-objcopy -O ihex $< $@
