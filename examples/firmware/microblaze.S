/* Vectors, start-up and interrupts on a MicroBlaze. */
#define MSR_IE 0x2
#define FUNCTION(name) .globl name; .type name, @function; name:
#define END(name) .size name, . - name

/* A C function may overwrite its six argument words, above the stack pointer. */
#define SAVED 28
#define FRAME (SAVED + 4 * 19)
#define VOLATILE 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 15, 17, 18

	.section .vectors.reset, "ax"
	brai	_start
	.section .vectors.interrupt, "ax"
	brai	interrupt_entry

	.text
FUNCTION(_start)
	addik	r1, r0, __stack_top - SAVED
	brlid	r15, start_c
	nop
	msrclr	r0, MSR_IE
halt:	bri	0
END(_start)

FUNCTION(interrupt_entry)
	addik	r1, r1, -FRAME
	.irp	n, VOLATILE
	swi	r\n, r1, SAVED + 4 * \n
	.endr
	mfs	r3, rmsr
	brlid	r15, handle_interrupt
	swi	r3, r1, SAVED
	lwi	r3, r1, SAVED
	mts	rmsr, r3
	.irp	n, VOLATILE
	lwi	r\n, r1, SAVED + 4 * \n
	.endr
	rtid	r14, 0
	addik	r1, r1, FRAME
END(interrupt_entry)

FUNCTION(enable_interrupts)
	msrset	r0, MSR_IE
	rtsd	r15, 8
	nop
END(enable_interrupts)

/* The interrupt ends the sleep even though it is off, and is taken once it is on. */
FUNCTION(wait_for_interrupt)
	mbar	16
	msrset	r0, MSR_IE
	nop
END(wait_for_interrupt)
FUNCTION(disable_interrupts)
	msrclr	r0, MSR_IE
	rtsd	r15, 8
	nop
END(disable_interrupts)
