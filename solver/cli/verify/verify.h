/* `barolag verify [NAME]...`: errors and rates against exact solutions. */
#ifndef BL_VERIFY_H
#define BL_VERIFY_H

/* Takes the arguments that follow the word "verify". Returns the exit status. */
int bl_verify_command(int count, char **arguments);

#endif
