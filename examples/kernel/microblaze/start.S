/* The vectors. An interrupt saves the registers that a C function may change, and calls the kernel. */
#define FRAME 96
#define SLOT(register) (24 + 4 * ((register) - 3))
#define SAVED 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 15, 17, 18
#define SAVED_MSR SLOT(13)

	.section .vectors, "ax"
	.globl _start
_start:
	bri	reset
	.org	0x10
	bri	interrupt

reset:
	addik	r1, r0, stack_top - 32
	brlid	r15, application
	nop
	bri	0

interrupt:
	addik	r1, r1, -FRAME
	.irp	n, SAVED
	swi	r\n, r1, SLOT(\n)
	.endr
	mfs	r3, rmsr
	brlid	r15, kernel_interrupt
	swi	r3, r1, SAVED_MSR
	lwi	r3, r1, SAVED_MSR
	mts	rmsr, r3
	.irp	n, SAVED
	lwi	r\n, r1, SLOT(\n)
	.endr
	rtid	r14, 0
	addik	r1, r1, FRAME
