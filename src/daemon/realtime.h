/* Keeps the scheduler and the pager out of a repair's way. Without the right, each logs a notice.
 */
#pragma once

/* For this thread and those that it starts. With 0, does nothing. */
void realtime_take_priority(int priority);

/* Call it once the threads run. Memory that is mapped later is not locked. */
void realtime_lock_memory(void);
