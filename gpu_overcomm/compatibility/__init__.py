"""All that keeps programs and pickles from earlier releases working. Nothing else knows of them."""
