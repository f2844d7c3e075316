;; tower.golog for ERGO's planner, which deepens iteratively. Prints the plan and the seconds without loading.
(define-fluents under #f)

(define (clear? place) (or (= place 0) (not (vector-memq place under))))

(define-action (move b to)
  #:prereq (and (not (= (vector-ref under b) to)) (clear? b) (clear? to))
  under (vector-set under b to))

(define (main blocks)
  (define n (string->number blocks))
  (define moves (for*/list ((b (in-range 1 (+ n 1))) (to (+ n 1)) #:unless (= b to)) (move b to)))
  (define (stacked?) (for/and ((b (in-range 1 n))) (= (vector-ref under b) (+ b 1))))
  (set! under (make-vector (+ n 1) 0))
  (ergo-simplan (lambda () #t) '()) ; loads the planner
  (define start (current-inexact-milliseconds))
  (for ((action (ergo-simplan stacked? moves #:loop? #t))) (printf "move(~a,~a)\n" (cadr action) (caddr action)))
  (printf "seconds ~a\n" (/ (- (current-inexact-milliseconds) start) 1000)))
