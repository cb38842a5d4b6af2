/* The vectors. An interrupt saves the registers that a C function may change, and calls the kernel. */
#define FRAME 96
#define SLOT(register) (8 + 4 * (register))
#define SAVED 0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12
#define EVPR 0x3d6

	.macro	save_special move, slot
	\move	0
	stw	0, SLOT(\slot)(1)
	.endm

	.macro	restore_special move, slot
	lwz	0, SLOT(\slot)(1)
	\move	0
	.endm

	.section .vectors, "ax"
	.globl _start
_start:
	lis	1, (stack_top - 16)@ha
	addi	1, 1, (stack_top - 16)@l
	li	0, 0
	mtspr	EVPR, 0
	bl	application
	b	.

	.org	0x500
interrupt:
	stwu	1, -FRAME(1)
	.irp	n, SAVED
	stw	\n, SLOT(\n)(1)
	.endr
	save_special mflr, 13
	save_special mfctr, 14
	save_special mfcr, 15
	save_special mfxer, 16
	save_special mfsrr0, 17
	save_special mfsrr1, 18
	bl	kernel_interrupt
	restore_special mtlr, 13
	restore_special mtctr, 14
	restore_special mtcr, 15
	restore_special mtxer, 16
	restore_special mtsrr0, 17
	restore_special mtsrr1, 18
	.irp	n, SAVED
	lwz	\n, SLOT(\n)(1)
	.endr
	addi	1, 1, FRAME
	rfi

	/* The other vectors stay empty, so that a fault ends the VM. */
	.org	0xc04
