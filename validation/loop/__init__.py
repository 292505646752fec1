"""`cranopt control` in a closed loop with ns-3, beside a per-cell rival and ns-3's own means."""
