/* A control message's contents in a few words, each after a space. */
#pragma once

#include <stdio.h>

#include "proto/model/wire.h"

void message_print_fields(FILE *out, const struct message *message);
void message_print_table(FILE *out, const struct link_table *table);
