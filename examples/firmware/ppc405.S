/* Vectors, start-up and interrupts on a PowerPC 405. */
#define MSR_EE 0x8000
#define MSR_WE 0x40000
#define FUNCTION(name) .globl name; .type name, @function; name:
#define END(name) .size name, . - name

#define SPECIAL 8
#define SAVED 24
#define FRAME 80
#define VOLATILE 0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12

	.section .vectors.reset, "ax"
	ba	_start
	.section .vectors.interrupt, "ax"
	b	interrupt_entry

	.text
FUNCTION(_start)
	li	0, 0
	mtevpr	0
	lis	1, __stack_top@ha
	addi	1, 1, __stack_top@l
	stwu	0, -16(1)
	bl	start_c
	wrteei	0
halt:	b	.
END(_start)

/* GCC calls this at the start of main, to set up what these programs do not use. */
FUNCTION(__eabi)
	blr
END(__eabi)

FUNCTION(interrupt_entry)
	stwu	1, -FRAME(1)
	.irp	n, VOLATILE
	stw	\n, SAVED + 4 * \n(1)
	.endr
	mflr	3
	mfctr	4
	mfcr	5
	mfxer	6
	.irp	n, 3, 4, 5, 6
	stw	\n, SPECIAL + 4 * (\n - 3)(1)
	.endr
	bl	handle_interrupt
	/* Do not go back to sleep. */
	mfsrr1	3
	rlwinm	3, 3, 0, ~MSR_WE
	mtsrr1	3
	.irp	n, 3, 4, 5, 6
	lwz	\n, SPECIAL + 4 * (\n - 3)(1)
	.endr
	mtlr	3
	mtctr	4
	mtcr	5
	mtxer	6
	.irp	n, VOLATILE
	lwz	\n, SAVED + 4 * \n(1)
	.endr
	addi	1, 1, FRAME
	rfi
END(interrupt_entry)

FUNCTION(enable_interrupts)
	wrteei	1
	blr
END(enable_interrupts)

FUNCTION(wait_for_interrupt)
	mfmsr	3
	oris	3, 3, MSR_WE@h
	ori	3, 3, MSR_EE
	mtmsr	3
END(wait_for_interrupt)
FUNCTION(disable_interrupts)
	wrteei	0
	blr
END(disable_interrupts)
