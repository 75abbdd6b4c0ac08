/**
 * The wait for the reply to our PPDU (10.3.2.11), in its owner's ticks. It ends with the first reception that started
 * by the deadline, whatever that holds, or at the deadline if none has started.
 */
export class ReplyWait {
  waiting = false;
  deadline = 0;

  /** A timeout of 0 means that no reply is due. */
  start(end: number, timeout: number): void {
    this.waiting = timeout > 0;
    this.deadline = (end + timeout) | 0;
  }

  /** Whether a PPDU that has not started by `now` is too late to be the reply. */
  isOverdue(now: number): boolean {
    return this.waiting && ((now - this.deadline) | 0) >= 0;
  }

  /** Returns whether a reply was still due. */
  end(): boolean {
    const { waiting } = this;
    this.waiting = false;
    return waiting;
  }
}
