/* The files in page/, as the build embeds them. The scripts are joined into one. */
#pragma once

extern const char embedded_html[], embedded_css[], embedded_js[];
